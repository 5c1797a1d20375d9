"""This module defines `trustroot admin rules`."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.cli.admin_acting import (
    NOTHING_TO_DO,
    Operator,
    action_options,
    not_holder_error,
    run_job,
    show_by_default,
)
from trustroot.support import terminal
from trustroot.support.durations import in_words
from trustroot.support.errors import ChainError, InputError
from trustroot.support.plurals import number_of

if TYPE_CHECKING:
    from trustroot.admin.drafts import Draft
    from trustroot.node.contract import Call
    from trustroot.oracle.epochs import Epochs

INDEX = ".sqlite"
CONFIRMATIONS = 0
"""These commands wait for no confirmations, since a steward has to see what it has just sent."""

show_options = flags.stacked(
    shared.network, shared.record, shared.index, flags.output_format("table", "json")
)


@click.group(invoke_without_command=True)
@show_options
@click.pass_context
def rules(ctx: click.Context, /, **_: Any) -> None:
    """Show, schedule, cancel or freeze the rules of epochs. By itself, this is `show`."""
    show_by_default(ctx, show)


@rules.command()
@show_options
def show(form: str, **chain_options: Any) -> None:
    """Show the present rulebook, its steward and limits, and any pending change."""
    from trustroot.admin.rulebook_view import as_json, overview

    shared.start_logging()
    with shared.opened(INDEX, confirmations=CONFIRMATIONS, **chain_options) as (_, epochs):
        found = epochs.index.synced(lambda: overview(epochs))
    if form == "json":
        output.print_json(as_json(found))
    else:
        _describe(found)


@rules.command()
@click.option(
    "--settings",
    "file",
    type=Path,
    required=True,
    help="The settings to change. Those that it omits keep their present values.",
)
@action_options
@shared.index
def schedule(
    file: Path, network: str | None, record: Path | None, index: Path | None, **options: Any
) -> None:
    """Deploy what a new rulebook needs, and give notice of it.

    Run it again to pick up after an interruption.
    """
    from trustroot.admin.drafts import draft_rulebook
    from trustroot.deployment.record import Deployment, record_path
    from trustroot.deployment.settings import read_changes

    shared.start_logging()
    if not (given := read_changes(file)):
        raise InputError(f"{file} has no settings")
    with shared.opened(INDEX, network, CONFIRMATIONS, record, index) as (connection, epochs):
        deployment = Deployment.load(record or record_path(connection.name))
        operator = Operator(connection, deployment, epochs.index.contracts, **options)
        steward = operator.jobs.steward("schedule_rules")

        def prepare() -> "Draft":
            try:
                return draft_rulebook(given, deployment, epochs)
            except InputError as error:
                raise InputError(f"{file}: {error}") from None

        draft = epochs.index.synced(prepare)
        for note in draft.notes:
            terminal.say(f"Note: {note}")
        if _is_new(draft, epochs):
            _preview(draft, epochs)
            _schedule(draft, epochs, operator, steward)


@rules.command()
@action_options
def cancel(**options: Any) -> None:
    """Withdraw the pending rulebook."""
    run_job(lambda jobs, _: jobs.cancel_rules(), **options)


@rules.command()
@action_options
def freeze(**options: Any) -> None:
    """Give up the steward's power for good, so that the rules can never change."""
    run_job(lambda jobs, _: jobs.freeze_rules(), **options)


def _describe(found: dict[str, Any]) -> None:
    from trustroot.admin.rulebook_view import format_value

    limits, pending = found["limits"], found["pending"]
    terminal.say(f"Rulebook {found['rulebook']} applies. Its Disputes is {found['disputes']}.")
    if found["fault"]:
        terminal.say(f"PROBLEM: no keeper will stake under it, as {found['fault']}.")
    bounds = ["least", "most"] if found["steward"] else []
    rows = [
        (
            name,
            format_value(name, value),
            *(format_value(name, limits[b][name]) if name in limits[b] else "" for b in bounds),
        )
        for name, value in found["settings"].items()
    ]
    terminal.say("")
    terminal.table(["setting", "value", *bounds], rows, text_columns=2 + len(bounds))
    if not found["steward"]:
        why = "The rules are frozen" if limits else "These contracts have no steward"
        terminal.say(f"\n{why}, so no rule can ever change.")
        return
    terminal.say(
        f"\nThe steward, {found['steward']}, can change the rules with notice of"
        f" {format_value('notice', limits['notice'])}.\nOne change can move the bond by a factor of"
        f" {limits['max_bond_factor']} at most."
    )
    if not pending:
        terminal.say("No change is pending.")
        return
    terminal.say(f"\nRulebook {pending['rulebook']} is pending, {_from_when(pending)}.")
    if pending["fault"]:
        terminal.say(f"PROBLEM: no keeper will stake under it, as {pending['fault']}.")
    _list_changes((name, both["from"], both["to"]) for name, both in pending["changes"].items())


def _from_when(pending: dict[str, Any]) -> str:
    if not (seconds := pending["in_seconds"]):
        return "and applies to the next epoch that opens"
    return (
        f"and applies to the first epoch that opens from block {pending['from_block']:,},"
        f" in about {in_words(seconds)}"
    )


def _list_changes(changes: Iterable[tuple[str, Any, Any]]) -> None:
    from trustroot.admin.rulebook_view import format_value

    if rows := [
        (name, format_value(name, old), format_value(name, new)) for name, old, new in changes
    ]:
        terminal.table(["setting", "now", "new"], rows, text_columns=3)
    else:
        terminal.say("It changes no setting.")


def _is_new(draft: "Draft", epochs: "Epochs") -> bool:
    """Tell whether there is anything to schedule, and say why if there is not."""
    pending = epochs.rulebooks.pending
    if pending and draft.is_same_as(pending):
        terminal.say(f"That is rulebook {pending.number}, which is pending already.")
        return False
    if not draft.is_same_as(epochs.rulebook):
        return True
    if pending:
        raise InputError(
            f"those are the present rules, and rulebook {pending.number} is pending:"
            " `trustroot admin rules cancel` withdraws it"
        )
    terminal.say(NOTHING_TO_DO)
    return False


def _preview(draft: "Draft", epochs: "Epochs") -> None:
    from trustroot.admin.rulebook_view import changes, settings_of
    from trustroot.admin.verdicts import count_verdicts

    _list_changes(changes(settings_of(epochs.rulebook), draft.values))
    counts = epochs.index.synced(lambda: count_verdicts(epochs, draft.rules))
    moved = Counter({both: count for both, count in counts.items() if both[0] != both[1]})
    terminal.say(f"\nVerdicts would change for {moved.total():,} of {counts.total():,} accounts.")
    for (old, new), count in moved.most_common():
        terminal.say(f"  {count:,} from {old} to {new}")


def _schedule(draft: "Draft", epochs: "Epochs", operator: Operator, steward: str) -> None:
    from trustroot.admin.rulebook_contracts import RulebookContracts
    from trustroot.oracle.reports import pending_rules

    present, pending, jobs = epochs.rulebook, epochs.rulebooks.pending, operator.jobs
    parts = RulebookContracts(epochs.index.contracts, draft, [*filter(None, (present, pending))])
    if is_safe := operator.is_safe(steward):
        operator.check_batch()
    elif operator.wallet.address != steward:
        raise not_holder_error("steward", steward)

    # The node can estimate scheduling only with a Disputes that is there already.
    trial = jobs.schedule_rules(present.disputes.address, present.terms)
    steps = parts.missing()
    operator.announce([*(summary for summary, _ in steps), trial.summary])
    if own := [*steps, *([] if is_safe else [(trial.summary, trial.call)])]:
        _show_cost([call for _, call in own], operator)
        operator.ask(len(own))
    try:
        parts.deploy(operator.send)
        action = jobs.schedule_rules(parts.checked(), draft.terms)
        jobs.check(action)
        if is_safe:
            operator.write_batch([action])
            return
        operator.send(action.call)
    except (KeyboardInterrupt, ChainError):
        terminal.note("This is unfinished, which does no harm. Run the same command to resume it.")
        raise
    if found := epochs.index.synced(lambda: pending_rules(epochs)):
        terminal.say(f"Rulebook {found['rulebook']} is pending, {_from_when(found)}.")


def _show_cost(calls: list["Call"], operator: Operator) -> None:
    from trustroot.admin.costs import estimate

    wallet = operator.wallet
    gas, wei, left_out = estimate(operator.node, wallet.address, calls, wallet.market().price)
    rest = f", without {number_of(left_out, 'small transaction')} that it cannot try yet"
    terminal.say(
        f"The node estimates {gas:,} gas, or {wei / 1e18:.3g} ETH at today's fees"
        f"{rest if left_out else ''}."
    )
    if (balance := wallet.balance()) < wei:
        raise ChainError(
            f"{wallet.address} has {balance / 1e18:.4g} ETH, and this needs about {wei / 1e18:.4g}"
        )
