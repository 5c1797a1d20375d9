import doctest
import re

import ape
import pytest
from ape.logging import LogLevel, logger

from tests.helpers.contracts import ROOT
from trustroot import Settings, Trustroot, sdk
from trustroot.deployment.record import record_path
from trustroot.node.ape_bridge import network_name

PAGES = [page.name for page in sorted(ROOT.glob("docs/*.md")) if ">>> " in page.read_text()]
EXAMPLES = sdk.client, sdk.feedback, sdk.reviews


@pytest.mark.parametrize("page", PAGES)
def test_python_sessions_run_as_written(page, chain, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = {"Trustroot": Trustroot, "Settings": Settings, "accounts": ape.accounts, "chain": chain}
    with logger.at_level(LogLevel.ERROR):
        result = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, globs=names)
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize("module", EXAMPLES, ids=lambda module: module.__name__)
def test_examples_in_the_sdks_docstrings_run_as_written(
    module, trust, rate, commit, owner, monitor, client, seller, monkeypatch, tmp_path
):
    monkeypatch.chdir(tmp_path)
    trust.deployment.save(record_path(network_name()))
    trust.set_application(monitor, sender=owner)
    trust.set_priced(monitor, sender=owner)
    rate(trust, client, seller, 1)
    commit(trust)
    names = {"trust": trust, "owner": owner, "market": monitor, "buyer": client, "seller": seller}
    if module is sdk.client:  # Its example adds the application itself.
        names["market"] = owner
    result = doctest.testmod(module, extraglobs=names)
    assert result.attempted > 0
    assert result.failed == 0


def test_links_lead_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            assert not anchor or anchor in anchors(path), (page.name, anchor)
