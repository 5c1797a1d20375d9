"""This module defines `trustroot admin recover`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.cli.admin_acting import Operator, action_options, address, run_job, show_by_default
from trustroot.support import terminal
from trustroot.support.durations import day

if TYPE_CHECKING:
    from trustroot.admin.jobs import Action, Jobs

show_options = flags.stacked(shared.network, shared.record, flags.output_format("table", "json"))


@click.group(invoke_without_command=True)
@show_options
@click.pass_context
def recover(ctx: click.Context, /, **_: Any) -> None:
    """Move accounts that have no key to new wallets, after a public delay."""
    show_by_default(ctx, show)


@recover.command()
@show_options
def show(network: str | None, record: Path | None, form: str) -> None:
    """List the pending recoveries."""
    from trustroot.history.recoveries import pending_recoveries

    with shared.connected(network, record) as (_, _, deployment, contracts):
        pending = pending_recoveries(contracts, deployment.block)
    if form == "json":
        output.print_json([vars(recovery) for recovery in pending])
        return
    if not pending:
        terminal.say("No recovery is pending.")
        return
    rows = []
    for found in pending:
        state = f"waits for block {found.from_block:,}"
        state += f" and {day(found.from_time)}" if found.from_time else ""
        state = "can be finished" if found.is_due else state
        state = "needs another wallet: this one has a record now" if found.is_blocked else state
        rows.append((found.account, found.wallet, state))
    terminal.table(["account", "new wallet", "state"], rows, text_columns=3)


@recover.command()
@click.argument("claim", nargs=-1, required=True, metavar="FILE | ID WALLET")
@action_options
def ask(claim: tuple[str, ...], **options: Any) -> None:
    """As the registrar, start the delay for one account, or for a FILE of id,address.

    An ID is an account's address, or an id to which `trustroot import` gave one.
    """
    from trustroot.ratings.lists import read_addresses

    if len(claim) > 2:
        raise click.UsageError("Give one file, or one id and its new wallet.")
    wallets = read_addresses(claim[0]) if len(claim) == 1 else {claim[0]: claim[1]}
    run_job(lambda jobs, _: jobs.ask_recoveries(wallets), **options)


@recover.command()
@action_options
def finish(**options: Any) -> None:
    """Move every account whose delay has passed. Any account can send this."""

    def job(jobs: "Jobs", operator: Operator) -> list["Action"]:
        from trustroot.history.recoveries import pending_recoveries

        pending = pending_recoveries(operator.contracts, operator.first_block)
        if left := sum(found.is_blocked or not found.is_due for found in pending):
            terminal.say(f"{left:,} cannot be finished now. `trustroot admin recover` says why.")
        return list(jobs.finish_recoveries(pending, operator.wallet.address))

    run_job(job, **options)


@recover.command()
@address
@action_options
def veto(address: str, **options: Any) -> None:
    """End an account's recovery, as its wallet, the new wallet, the registrar or the owner."""
    run_job(lambda jobs, _: jobs.veto_recovery(address), **options)
