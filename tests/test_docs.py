import doctest

import ape
from ape.logging import LogLevel, logger

from tests.support.contracts import ROOT
from trustroot import Settings, Trustroot


def test_console_page_runs_as_written(chain, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = {"Trustroot": Trustroot, "Settings": Settings, "accounts": ape.accounts, "chain": chain}
    with logger.at_level(LogLevel.ERROR):
        result = doctest.testfile(str(ROOT / "docs/console.md"), module_relative=False, globs=names)
    assert result.attempted > 10
    assert result.failed == 0
