"""This module defines `trustroot admin` and its simple subcommands."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.cli.admin_acting import (
    Operator,
    action_options,
    address,
    address_or_none,
    checked_address,
    run_job,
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
    from trustroot.deployment.penalties import NO_CAP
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
    if found["max_penalty"] < NO_CAP:
        terminal.say(f"A penalty is at most {found['max_penalty']:g}% of a deposit.")
    if not found["strikes"]:
        terminal.say("No moderator can strike ratings.")
    if not found["steward"]:
        terminal.say("The rules are frozen: there is no steward.")
    if found["stipend"]:
        terminal.say(described(found["stipend"]))


def _add_list_command(kind: str, about: str) -> None:
    @admin.command(kind, help=f"Add or remove {about}.")
    @click.argument("change", type=click.Choice(["add", "remove"]))
    @address
    @action_options
    def command(change: str, address: str, **options: Any) -> None:
        run_job(lambda jobs, _: jobs.listing(kind, address, change == "add"), **options)


_add_list_command("application", "an application, which grants feedback")
_add_list_command("monitor", "a monitor, which gives granted feedback in clients' names")
_add_list_command("seed", "a seed, an account that is trusted from the start")


@admin.command("clients-only")
@switch
@address
@action_options
def clients_only(state: str, address: str, **options: Any) -> None:
    """Limit an application to the feedback that its clients send or sign."""
    run_job(lambda jobs, _: jobs.clients_only(address, state == "on"), **options)


@admin.command()
@switch
@address
@action_options
def priced(state: str, address: str, **options: Any) -> None:
    """Let an application that takes a fee state the prices of its deals."""
    run_job(lambda jobs, _: jobs.priced(address, state == "on"), **options)


@admin.command("await-import")
@switch
@action_options
def await_import(state: str, **options: Any) -> None:
    """Hold back the first epoch for `trustroot import`, or give that up."""
    run_job(lambda jobs, _: jobs.await_import(state == "on"), **options)


@admin.command("max-penalty")
@click.argument("tokens", type=float)
@action_options
def max_penalty(tokens: float, **options: Any) -> None:
    """Lower, for good, the most of a voucher's 100 tokens that one expulsion can take."""
    run_job(lambda jobs, _: jobs.max_penalty(tokens), **options)


@admin.command()
@address
@reason
@action_options
def flag(address: str, reason: str, **options: Any) -> None:
    """Mark an account as having misbehaved."""
    run_job(lambda jobs, _: jobs.flag(address, reason), **options)


@admin.command()
@address
@action_options
def unflag(address: str, **options: Any) -> None:
    """Lift an account's flag."""
    run_job(lambda jobs, _: jobs.unflag(address), **options)


@admin.command()
@address
@reason
@action_options
def expel(address: str, reason: str, **options: Any) -> None:
    """Expel an account for good, at a cost to each of its vouchers."""
    run_job(lambda jobs, _: jobs.expel(address, reason), **options)


@admin.command()
@click.argument("client", callback=checked_address)
@click.argument("provider", callback=checked_address)
@reason
@action_options
def strike(client: str, provider: str, reason: str, **options: Any) -> None:
    """Remove all the ratings that CLIENT has given PROVIDER."""
    run_job(lambda jobs, _: jobs.strike(client, provider, reason), **options)


@admin.command("renounce-strikes")
@action_options
def renounce_strikes(**options: Any) -> None:
    """Take the power to strike ratings from every moderator, for good."""
    run_job(lambda jobs, _: jobs.renounce_strikes(), **options)


@admin.command()
@click.argument("number", type=click.IntRange(1, 2**63))
@click.option("--undo", is_flag=True, help="Show the text again.")
@reason
@action_options
def hide(number: int, undo: bool, reason: str, **options: Any) -> None:
    """Hide a review or a reply from explorers, by the NUMBER that the API gives it."""
    run_job(lambda jobs, _: jobs.hide(number, not undo, reason), **options)


@admin.command()
@address_or_none
@action_options
def registrar(address: str, **options: Any) -> None:
    """Name the account that can ask for recoveries, or "none"."""
    run_job(lambda jobs, _: jobs.registrar(address), **options)


@admin.command()
@action_options
def pause(**options: Any) -> None:
    """Stop new members, endorsements, deposits and vouches."""
    run_job(lambda jobs, _: jobs.pause(True), **options)


@admin.command()
@action_options
def unpause(**options: Any) -> None:
    """Allow them again."""
    run_job(lambda jobs, _: jobs.pause(False), **options)


@admin.command()
@address
@action_options
def treasury(address: str, **options: Any) -> None:
    """Name the account that gets later penalties."""
    run_job(lambda jobs, _: jobs.treasury(address), **options)


@admin.command()
@address_or_none
@action_options
def moderator(address: str, **options: Any) -> None:
    """Name the moderator, or "none"."""
    run_job(lambda jobs, _: jobs.moderator(address), **options)


@admin.command("exit-delay")
@click.argument("delay")
@action_options
def exit_delay(delay: str, **options: Any) -> None:
    """Set how long a withdrawal waits, as a time such as 3d, or in blocks."""
    run_job(lambda jobs, operator: jobs.exit_delay(delay, operator.block_time), **options)


@admin.command("transfer-ownership")
@address_or_none
@action_options
def transfer_ownership(address: str, **options: Any) -> None:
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

    run_job(job, **options)


@admin.command()
@address_or_none
@action_options
def steward(address: str, **options: Any) -> None:
    """Offer the power over the rules to a new steward. "none" takes the offer back."""
    run_job(lambda jobs, _: jobs.offer_stewardship(address), **options)


@admin.command("accept-ownership")
@action_options
def accept_ownership(**options: Any) -> None:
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

    run_job(job, **options)


admin.add_command(recover)
admin.add_command(rules)
admin.add_command(stipend)
