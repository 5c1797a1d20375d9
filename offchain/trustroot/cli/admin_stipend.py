"""This module defines `trustroot admin stipend`."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.cli.admin_acting import Operator, action_options, address, run_job, show_by_default
from trustroot.support import terminal
from trustroot.support.addresses import parse_address
from trustroot.support.errors import InputError
from trustroot.support.plurals import number_of

if TYPE_CHECKING:
    from trustroot.admin.jobs import Action, Jobs

MOST_ETHER = 10**9


def _wei(_: click.Context, __: click.Parameter, text: str) -> int:
    try:
        ether = Decimal(text)
        if 0 <= ether < MOST_ETHER and ether == round(ether, 18):
            return int(ether * 10**18)
    except InvalidOperation:
        pass
    raise InputError(f"{text!r} is not an amount of ether; write it like 0.05")


ether = click.argument("wei", metavar="ETHER", callback=_wei)
show_options = flags.stacked(shared.network, shared.record, flags.output_format("table", "json"))


@click.group(invoke_without_command=True)
@show_options
@click.pass_context
def stipend(ctx: click.Context, /, **_: Any) -> None:
    """Pay listed keepers and watchers for each right root. By itself, this is `show`."""
    show_by_default(ctx, show)


@stipend.command()
@show_options
def show(network: str | None, record: Path | None, form: str) -> None:
    """Show the amount, the funds and the payees."""
    from trustroot.admin.powers import read_lists, stipend_of

    with shared.connected(network, record) as (_, _, deployment, contracts):
        found = stipend_of(contracts["Stipend"], read_lists(contracts, deployment.block))
    if form == "json":
        output.print_json(found)
        return
    terminal.say(described(found))
    terminal.say("\n".join(f"  {payee}" for payee in found["payees"]) or "Nobody is listed.")


def described(found: dict[str, Any]) -> str:
    """Put a stipend's amount and funds in words."""
    amount, held = (f"{Decimal(str(found[name])).normalize():,f}" for name in ("amount", "funds"))
    funds = f"It holds {held} ETH, at {found['address']}."
    if not found["amount"]:
        return f"The stipend pays nothing, as no amount is set. {funds}"
    pays = f"The stipend pays each payee {amount} ETH for an epoch. {funds}"
    if (epochs := found["funded_epochs"]) is None:
        return pays
    return f"{pays} That is enough for {number_of(epochs, 'epoch')}."


@stipend.command()
@address
@action_options
def add(address: str, **options: Any) -> None:
    """List a keeper or a watcher, for the epochs after the latest final one."""
    run_job(lambda jobs, _: jobs.payee(address, True), **options)


@stipend.command()
@address
@action_options
def remove(address: str, **options: Any) -> None:
    """Take a payee off the list, which ends what it has not claimed."""
    run_job(lambda jobs, _: jobs.payee(address, False), **options)


@stipend.command()
@ether
@action_options
def amount(wei: int, **options: Any) -> None:
    """Set what each payee gets for an epoch."""
    run_job(lambda jobs, _: jobs.stipend_amount(wei), **options)


@stipend.command()
@ether
@click.option(
    "--safe", metavar="ADDRESS", help="Pay from this Safe. [default: the owner, if it is one]"
)
@action_options
def fund(wei: int, safe: str | None, **options: Any) -> None:
    """Send ether to the stipend, for good. Anyone can."""
    if safe and options["account"]:
        raise InputError("pass either --safe or --account, to say who pays")

    def job(jobs: "Jobs", operator: Operator) -> Iterable["Action"]:
        sponsor = parse_address(safe) if safe else jobs.stipend_owner()
        is_safe = not operator.account and operator.is_safe(sponsor)
        if safe and not is_safe:
            raise InputError(f"{sponsor} is not a contract: pass its --account instead of --safe")
        return jobs.fund_stipend(sponsor if is_safe else operator.wallet.address, wei)

    run_job(job, **options)
