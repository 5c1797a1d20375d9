from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.support import terminal
from trustroot.support.addresses import NOBODY, typed_address
from trustroot.support.durations import in_blocks, in_words
from trustroot.support.errors import ChainError, InputError

if TYPE_CHECKING:
    from trustroot.admin.jobs import Action, Jobs

acting = flags.stacked(
    shared.network,
    shared.record,
    shared.signing,
    shared.yes,
    click.option(
        "--batch",
        type=Path,
        default=Path("safe-batch.json"),
        show_default=True,
        help="The file to write if a Safe holds the power.",
    ),
)
reason = click.option("--reason", required=True, help="It is stored on chain, for all to read.")


def _address(_: click.Context, __: click.Parameter, text: str) -> str:
    return typed_address(text)


def _address_or_none(_: click.Context, __: click.Parameter, text: str) -> str:
    return NOBODY if text == "none" else typed_address(text)


switch = click.argument("state", type=click.Choice(["on", "off"]))
address = click.argument("address", callback=_address)
address_or_none = click.argument("address", callback=_address_or_none)


@click.group()
def admin() -> None:
    """Do the owner's and the moderator's jobs. Each shows what it will do, and asks first."""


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
    rows.append(("treasury", found["treasury"], "Vouches"))
    for kind, over in (("application", "FeEx"), ("monitor", "FeEx"), ("seed", "Seeds")):
        rows += [(kind, holder, over) for holder in found[f"{kind}s"]] or [(kind, "none", "")]
    rows += [("clients only", holder, "FeEx") for holder in found["clients_only"]]
    terminal.table(["power", "held by", "in"], rows, text_columns=3)
    paused = " and ".join(name for name, is_paused in found["paused"].items() if is_paused)
    delay = in_words(found["exit_delay"] * block_time)
    terminal.say(f"\nPaused: {paused or 'nothing'}. A withdrawal waits {delay}.")
    if found["max_penalty"] < 100:
        terminal.say(f"A penalty is at most {found['max_penalty']:g}% of a deposit.")


def _listing(kind: str, about: str) -> None:
    @admin.command(kind, help=f"Add or remove {about}.")
    @click.argument("change", type=click.Choice(["add", "remove"]))
    @address
    @acting
    def command(change: str, address: str, **how: Any) -> None:
        _do(lambda jobs, _: jobs.listing(kind, address, change == "add"), **how)


_listing("application", "an application, which grants feedback")
_listing("monitor", "a monitor, which gives granted feedback in clients' names")
_listing("seed", "a seed, an account that is trusted from the start")


@admin.command("clients-only")
@switch
@address
@acting
def clients_only(state: str, address: str, **how: Any) -> None:
    """Limit an application to the feedback that its clients send or sign."""
    _do(lambda jobs, _: jobs.clients_only(address, state == "on"), **how)


@admin.command("await-import")
@switch
@acting
def await_import(state: str, **how: Any) -> None:
    """Hold back the first epoch for `trustroot import`, or give that up."""
    _do(lambda jobs, _: jobs.await_import(state == "on"), **how)


@admin.command("max-penalty")
@click.argument("tokens", type=float)
@acting
def max_penalty(tokens: float, **how: Any) -> None:
    """Lower, for good, the most of a voucher's 100 tokens that one expulsion can take."""
    _do(lambda jobs, _: jobs.max_penalty(tokens), **how)


@admin.command()
@address
@reason
@acting
def flag(address: str, reason: str, **how: Any) -> None:
    """Mark a member as having misbehaved."""
    _do(lambda jobs, _: jobs.flag(address, reason), **how)


@admin.command()
@address
@acting
def unflag(address: str, **how: Any) -> None:
    """Lift a member's flag."""
    _do(lambda jobs, _: jobs.unflag(address), **how)


@admin.command()
@address
@reason
@acting
def expel(address: str, reason: str, **how: Any) -> None:
    """Expel an account for good, at a cost to each of its vouchers."""
    _do(lambda jobs, _: jobs.expel(address, reason), **how)


@admin.command()
@acting
def pause(**how: Any) -> None:
    """Stop new members, endorsements, deposits and vouches."""
    _do(lambda jobs, _: jobs.pause(True), **how)


@admin.command()
@acting
def unpause(**how: Any) -> None:
    """Allow them again."""
    _do(lambda jobs, _: jobs.pause(False), **how)


@admin.command()
@address
@acting
def treasury(address: str, **how: Any) -> None:
    """Name the account that gets later penalties."""
    _do(lambda jobs, _: jobs.treasury(address), **how)


@admin.command()
@address_or_none
@acting
def moderator(address: str, **how: Any) -> None:
    """Name the moderator, or "none"."""
    _do(lambda jobs, _: jobs.moderator(address), **how)


@admin.command("exit-delay")
@click.argument("delay")
@acting
def exit_delay(delay: str, **how: Any) -> None:
    """Set how long a withdrawal waits, as a time such as 3d, or in blocks."""

    def blocks(block_time: float) -> int:
        return int(delay) if delay.isdecimal() else in_blocks(delay, "the delay", block_time)

    _do(lambda jobs, block_time: jobs.exit_delay(blocks(block_time)), **how)


@admin.command("transfer-ownership")
@address_or_none
@acting
def transfer_ownership(address: str, **how: Any) -> None:
    """Offer the contracts to a new owner. "none" takes the offer back.

    The moderator and the treasury stay as they are.
    """
    _do(lambda jobs, _: jobs.offer_ownership(address), **how)


@admin.command("accept-ownership")
@acting
def accept_ownership(**how: Any) -> None:
    """Take up that offer."""
    _do(lambda jobs, _: jobs.accept_ownership(), **how)


def _do(
    job: Callable[["Jobs", float], Iterable["Action"]],
    network: str | None,
    record: Path | None,
    account: str | None,
    max_fee: float,
    yes: bool,
    batch: Path,
) -> None:
    from trustroot.admin import safe
    from trustroot.admin.jobs import Jobs
    from trustroot.node.timing import real_block_time
    from trustroot.node.wallet import Wallet

    shared.start_logging()
    with shared.connected(network, record) as (connection, _, deployment, contracts):
        node, jobs = connection.node, Jobs(contracts)
        actions = list(job(jobs, real_block_time(node, deployment.settings.block_time)))
        if not actions:
            terminal.say("That is how things stand already.")
            return
        for action in actions:
            jobs.check(action)
        terminal.say(f"On {connection.name}:")
        for action in actions:
            terminal.say(f"  {action.summary}.")

        safes = [h for h in dict.fromkeys(a.holder for a in actions) if safe.is_contract(node, h)]
        wallet = None
        if account or not all(action.holder in safes for action in actions):
            wallet = Wallet(node, connection.account(account), max_fee)
        own = [action for action in actions if wallet and jobs.may(wallet.address, action)]
        for_safe = [action for action in actions if action not in own]
        for action in for_safe:
            if action.holder not in safes[:1]:
                raise InputError(
                    f"only the {action.role}, {action.holder}, can do that: pass its --account"
                )
        if for_safe and batch.exists():
            raise InputError(
                f"{batch} exists, and may be awaiting signatures: pass another --batch"
            )

        if wallet and own:
            shared.ask(
                f"Send {len(own)} transaction{'s' * (len(own) > 1)} from {wallet.address}?", yes
            )
            for action in own:
                sent = wallet.send(action.call, wallet.nonce())
                if sent is None:
                    raise ChainError("another transaction of this account came first: try again")
                terminal.say(f"Done, in {sent}")
        if for_safe:
            safe.write_batch(batch, deployment.chain_id, for_safe)
            terminal.say(
                f"The {for_safe[0].role} is a contract, {safes[0]}, so nothing is sent for it.\n"
                f"Load {batch} into the Safe's Transaction Builder, for its signers to approve."
            )
