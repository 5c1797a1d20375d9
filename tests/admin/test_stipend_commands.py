import json

from tests.admin.real_safe import Safe
from tests.helpers.contracts import ETHER

STRANGER = "--account", "TEST::5"


def test_owner_lists_payees_and_anyone_funds(admin, trust, proposer, watcher, cheat):
    assert "Nobody is listed" in admin("stipend")
    for payee in (proposer, cheat, watcher):
        admin("stipend", "add", payee, "--yes")
    assert "loses what it has not claimed" in admin("stipend", "remove", cheat, "--yes")
    admin("stipend", "amount", "0.01", *STRANGER, "--yes", fails="only the owner")
    admin("stipend", "amount", "0.01", "--yes")
    assert "cannot be taken back" in admin("stipend", "fund", "0.07", *STRANGER, "--yes")
    assert json.loads(admin("stipend", "show", "--format", "json")) == {
        "address": trust.contracts["Stipend"].address,
        "amount": 0.01,
        "funds": 0.07,
        "funded_epochs": 3,
        "payees": [proposer.address, watcher.address],
    }
    assert "enough for 3 epochs" in admin("show")


def test_bad_amounts_and_sponsors_are_refused(admin, owner):
    for text in ("lots", "nan", "inf", "1e-19", "1e30"):
        admin("stipend", "fund", text, "--yes", fails="is not an amount of ether")
    admin("stipend", "fund", 0, "--yes", fails="must be above 0")
    admin("stipend", "fund", 10**8, "--yes", fails=f"{owner} has")
    admin("stipend", "fund", 1, "--safe", owner, fails="is not a contract")
    admin("stipend", "fund", 1, "--safe", owner, *STRANGER, fails="either --safe or --account")
    admin("stipend", "fund", 1, fails="pass --yes")


def test_safe_funds_as_a_sponsor_and_as_the_owner(admin, trust, stranger, tmp_path):
    safe, batch = Safe(stranger), tmp_path / "safe-batch.json"
    trust.node.request("anvil_setBalance", safe.address, hex(3 * ETHER))
    admin("stipend", "fund", 1, "--safe", safe)
    safe.execute(batch)
    admin("transfer-ownership", safe, "--yes")
    for job in (["accept-ownership"], ["stipend", "fund", 0.5]):
        admin(*job)
        safe.execute(batch)
    admin("stipend", "fund", 0.25, *STRANGER, "--yes")
    assert admin.powers()["stipend"]["funds"] == 1.75
    assert trust.node.balance(safe.address) == 3 * ETHER // 2
