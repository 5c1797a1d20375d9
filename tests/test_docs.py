import doctest

import ape
import pytest
from ape.logging import LogLevel, logger

from tests.support.contracts import ROOT
from trustroot import Settings, Trustroot

PAGES = [page.name for page in sorted(ROOT.glob("docs/*.md")) if ">>> " in page.read_text()]


@pytest.mark.parametrize("page", PAGES)
def test_python_sessions_run_as_written(page, chain, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = {"Trustroot": Trustroot, "Settings": Settings, "accounts": ape.accounts, "chain": chain}
    with logger.at_level(LogLevel.ERROR):
        result = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, globs=names)
    assert result.attempted > 0
    assert result.failed == 0
