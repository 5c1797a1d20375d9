"""This module defines `trustroot admin` and its simple subcommands."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.cli.admin_acting import (
    Operator,
    acting,
    address,
    address_or_none,
    checked_address,
    do,
)
from trustroot.cli.admin_recover import recover
from trustroot.cli.admin_rules import rules
from trustroot.cli.admin_stipend import described, stipend
from trustroot.support import terminal
from trustroot.support.durations import in_words

if TYPE_CHECKING:
    from trustroot.admin.jobs import Action, Jobs

reason = click.option("--reason", required=True, help="It is stored on chain, for all to read.")
switch = click.argument("state", type=click.Choice(["on", "off"]))


@click.group()
def admin() -> None:
    """Do the jobs of the owner, the moderator and the other roles. Each shows a plan, and asks."""


@admin.command()
@shared.network
@shared.record
@flags.output_format("table", "json")
def show(network: str | None, record: Path | None, form: str) -> None:
    """List who holds which power."""
    from trustroot.admin.powers import powers
    from trustroot.node.timing import real_block_time

    with shared.connected(network, record) as (connection, _, deployment, contracts):
        found = powers(contracts, deployment.block)
        block_time = real_block_time(connection.node, deployment.settings.block_time)
    if form == "json":
        output.print_json(found)
        return

    rows = []
    for role in ("owner", "next_owner", "moderator"):
        for holder in dict.fromkeys(found[role].values()):
            over = ", ".join(name for name, other in found[role].items() if other == holder)
            rows.append((role.replace("_", " "), holder, over))
    for role in ("steward", "next_steward"):
        if found[role]:
            rows.append((role.replace("_", " "), found[role], "ReputationOracle"))
    if found["registrar"]:
        rows.append(("registrar", found["registrar"], "Accounts"))
    rows.append(("treasury", found["treasury"], "Vouches"))
    for kind, over in (("application", "FeEx"), ("monitor", "FeEx"), ("seed", "Seeds")):
        rows += [(kind, holder, over) for holder in found[f"{kind}s"]] or [(kind, "none", "")]
    rows += [("clients only", holder, "FeEx") for holder in found["clients_only"]]
    rows += [("priced", holder, "FeEx") for holder in found["priced"]]
    if found["stipend"]:
        rows += [("payee", holder, "Stipend") for holder in found["stipend"]["payees"]]
    terminal.table(["power", "held by", "in"], rows, text_columns=3)
    paused = " and ".join(name for name, is_paused in found["paused"].items() if is_paused)
    delay = in_words(max(found["exit_delay"] * block_time, found["exit_seconds"]))
    terminal.say(f"\nPaused: {paused or 'nothing'}. A withdrawal waits {delay}.")
    if found["max_penalty"] < 100:
        terminal.say(f"A penalty is at most {found['max_penalty']:g}% of a deposit.")
    if not found["strikes"]:
        terminal.say("No moderator can strike ratings.")
    if not found["steward"]:
        terminal.say("The rules are frozen: there is no steward.")
    if found["stipend"]:
        terminal.say(described(found["stipend"]))


def _listing(kind: str, about: str) -> None:
    @admin.command(kind, help=f"Add or remove {about}.")
    @click.argument("change", type=click.Choice(["add", "remove"]))
    @address
    @acting
    def command(change: str, address: str, **how: Any) -> None:
        do(lambda jobs, _: jobs.listing(kind, address, change == "add"), **how)


_listing("application", "an application, which grants feedback")
_listing("monitor", "a monitor, which gives granted feedback in clients' names")
_listing("seed", "a seed, an account that is trusted from the start")


@admin.command("clients-only")
@switch
@address
@acting
def clients_only(state: str, address: str, **how: Any) -> None:
    """Limit an application to the feedback that its clients send or sign."""
    do(lambda jobs, _: jobs.clients_only(address, state == "on"), **how)


@admin.command()
@switch
@address
@acting
def priced(state: str, address: str, **how: Any) -> None:
    """Let an application that takes a fee state the prices of its deals."""
    do(lambda jobs, _: jobs.priced(address, state == "on"), **how)


@admin.command("await-import")
@switch
@acting
def await_import(state: str, **how: Any) -> None:
    """Hold back the first epoch for `trustroot import`, or give that up."""
    do(lambda jobs, _: jobs.await_import(state == "on"), **how)


@admin.command("max-penalty")
@click.argument("tokens", type=float)
@acting
def max_penalty(tokens: float, **how: Any) -> None:
    """Lower, for good, the most of a voucher's 100 tokens that one expulsion can take."""
    do(lambda jobs, _: jobs.max_penalty(tokens), **how)


@admin.command()
@address
@reason
@acting
def flag(address: str, reason: str, **how: Any) -> None:
    """Mark an account as having misbehaved."""
    do(lambda jobs, _: jobs.flag(address, reason), **how)


@admin.command()
@address
@acting
def unflag(address: str, **how: Any) -> None:
    """Lift an account's flag."""
    do(lambda jobs, _: jobs.unflag(address), **how)


@admin.command()
@address
@reason
@acting
def expel(address: str, reason: str, **how: Any) -> None:
    """Expel an account for good, at a cost to each of its vouchers."""
    do(lambda jobs, _: jobs.expel(address, reason), **how)


@admin.command()
@click.argument("client", callback=checked_address)
@click.argument("provider", callback=checked_address)
@reason
@acting
def strike(client: str, provider: str, reason: str, **how: Any) -> None:
    """Remove all the ratings that CLIENT has given PROVIDER."""
    do(lambda jobs, _: jobs.strike(client, provider, reason), **how)


@admin.command("renounce-strikes")
@acting
def renounce_strikes(**how: Any) -> None:
    """Take the power to strike ratings from every moderator, for good."""
    do(lambda jobs, _: jobs.renounce_strikes(), **how)


@admin.command()
@click.argument("number", type=click.IntRange(1, 2**63))
@click.option("--undo", is_flag=True, help="Show the text again.")
@reason
@acting
def hide(number: int, undo: bool, reason: str, **how: Any) -> None:
    """Hide a review or a reply from explorers, by the NUMBER that the API gives it."""
    do(lambda jobs, _: jobs.hide(number, not undo, reason), **how)


@admin.command()
@address_or_none
@acting
def registrar(address: str, **how: Any) -> None:
    """Name the account that can ask for recoveries, or "none"."""
    do(lambda jobs, _: jobs.registrar(address), **how)


@admin.command()
@acting
def pause(**how: Any) -> None:
    """Stop new members, endorsements, deposits and vouches."""
    do(lambda jobs, _: jobs.pause(True), **how)


@admin.command()
@acting
def unpause(**how: Any) -> None:
    """Allow them again."""
    do(lambda jobs, _: jobs.pause(False), **how)


@admin.command()
@address
@acting
def treasury(address: str, **how: Any) -> None:
    """Name the account that gets later penalties."""
    do(lambda jobs, _: jobs.treasury(address), **how)


@admin.command()
@address_or_none
@acting
def moderator(address: str, **how: Any) -> None:
    """Name the moderator, or "none"."""
    do(lambda jobs, _: jobs.moderator(address), **how)


@admin.command("exit-delay")
@click.argument("delay")
@acting
def exit_delay(delay: str, **how: Any) -> None:
    """Set how long a withdrawal waits, as a time such as 3d, or in blocks."""
    do(lambda jobs, operator: jobs.exit_delay(delay, operator.block_time), **how)


@admin.command("transfer-ownership")
@address_or_none
@acting
def transfer_ownership(address: str, **how: Any) -> None:
    """Offer the contracts to a new owner. "none" takes the offer back.

    If the owner is the steward, that power goes too. The moderator and the treasury stay.
    """

    def job(jobs: "Jobs", _: Operator) -> list["Action"]:
        if steward := jobs.separate_steward():
            terminal.say(
                f"The steward, {steward}, is not the owner, so its power over the rules stays."
                " `trustroot admin steward` offers that."
            )
        return list(jobs.offer_ownership(address))

    do(job, **how)


@admin.command()
@address_or_none
@acting
def steward(address: str, **how: Any) -> None:
    """Offer the power over the rules to a new steward. "none" takes the offer back."""
    do(lambda jobs, _: jobs.offer_stewardship(address), **how)


@admin.command("accept-ownership")
@acting
def accept_ownership(**how: Any) -> None:
    """Take up an offer, as the new owner or the new steward."""

    def job(jobs: "Jobs", operator: Operator) -> list["Action"]:
        offers = list(jobs.accept_ownership())
        safes = [offer.holder for offer in offers if operator.is_safe(offer.holder)]
        taker = safes[0] if safes and not operator.account else operator.wallet.address
        if not (own := [offer for offer in offers if offer.holder == taker]):
            return offers
        for role, holder in dict.fromkeys((o.role, o.holder) for o in offers if o not in own):
            terminal.say(f"The {role}, {holder}, has to accept its own offer, in another run.")
        return own

    do(job, **how)


admin.add_command(recover)
admin.add_command(rules)
admin.add_command(stipend)
