"""This module defines `trustroot migrate`."""

from contextlib import closing
from pathlib import Path
from textwrap import fill, indent
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli.history import by_blocks_option, note_drift
from trustroot.support import terminal
from trustroot.support.addresses import NOBODY
from trustroot.support.durations import in_words
from trustroot.support.errors import ChainError, InputError
from trustroot.support.text import aligned, printable

if TYPE_CHECKING:
    from trustroot.deployment.versions import Contracts
    from trustroot.migration.move import Move
    from trustroot.migration.plan import Plan
    from trustroot.node.wallet import Wallet

WIDTH = 100


@click.command()
@click.option("--settings", "file", type=Path, help="What to change.  [default: the old settings]")
@by_blocks_option
@shared.deployment
@shared.signing_options
@shared.yes
def migrate(
    file: Path | None,
    by_blocks: bool,
    network: str | None,
    confirmations: int | None,
    record: Path | None,
    index: Path | None,
    account: str | None,
    max_fee: float,
    yes: bool,
) -> None:
    """Move a deployment to new contracts. Run it again to resume, or to see what is left to do."""
    from trustroot.deployment.settings import read_changes
    from trustroot.history.importing import ImportRefusedError
    from trustroot.migration.move import Move, earlier_plan, new_plan
    from trustroot.node.wallet import Wallet

    changes = read_changes(file) if file else None
    shared.start_logging()
    with shared.connected(network, record) as (connection, record, found, _):
        node, wallet = connection.node, None
        plan = earlier = earlier_plan(node, record, found)
        if plan is None or not plan.is_finished:
            wallet = Wallet(node, connection.account(account), max_fee)
            plan = plan or new_plan(node, record, found, wallet.address, changes or {}, by_blocks)
        _check_same_move(plan, record, wallet, changes, by_blocks)
        depth = connection.confirmations(confirmations)
        with closing(Move(node, plan, record, index, depth)) as move:
            if wallet:
                verb = "Resuming the move of" if earlier else "Moving"
                terminal.note(f"{verb} the deployment on {connection.name}, from {wallet.address}.")
                _preview(move, wallet, connection.is_local)
                shared.ask("Go ahead?", yes or connection.is_local)
                try:
                    move.run(wallet)
                except ImportRefusedError:
                    raise
                except (KeyboardInterrupt, ChainError):
                    terminal.note(
                        "The move is unfinished. Run the same command again to resume it."
                    )
                    raise
            else:
                terminal.note("This deployment has been moved already, so nothing is sent.")
            assert plan.new
            _report(move, plan.new.contracts(node), move.switch_records())


def _check_same_move(
    plan: "Plan",
    record: Path,
    wallet: "Wallet | None",
    changes: dict[str, Any] | None,
    by_blocks: bool,
) -> None:
    from trustroot.migration.files import plan_path

    for differs, part in (
        (wallet and wallet.address != plan.deployer, f"the account {plan.deployer}"),
        (changes is not None and changes != plan.changes, "other settings"),
        (by_blocks and not plan.by_blocks, "no --by-blocks"),
    ):
        if differs:
            way = "" if plan.is_finished else "repeat the earlier command, or "
            raise InputError(
                f"the move was begun with {part}: {way}move {plan_path(record)} and any"
                f" {record.stem}.next.* aside to start a new one"
            )


def _preview(move: "Move", wallet: "Wallet", is_local: bool) -> None:
    from trustroot.deployment import preview
    from trustroot.deployment.versions import LATEST
    from trustroot.migration import carrying
    from trustroot.migration.settings import PROTECTIVE_DURATIONS, all_seeds, carried_settings

    plan, held, (ratings, drift) = move.plan, move.plan.powers, move.ratings()
    old, new = plan.old.settings, plan.settings
    gas, wei = move.cost(wallet, ratings)

    def holders(of: dict[str, str]) -> str:
        return ", ".join(dict.fromkeys("nobody" if at == NOBODY else at for at in of.values()))

    owners = carrying.owners(plan)
    steward = owners.pop("ReputationOracle")
    limited = f", {len(held['clients_only']):,} of them clients only" * bool(held["clients_only"])
    delay = carrying.exit_delay(plan).blocks * new.block_time
    carried = [
        ("ratings", f"{len(ratings):,}"),
        ("seeds", f"{len(all_seeds(held, plan.changes)):,}"),
        ("applications", f"{len(held['applications']):,}{limited}"),
        ("monitors", f"{len(held['monitors']):,}"),
        ("expulsions", f"{len(move.expulsions()):,}, at no cost to anyone"),
        ("flags", f"{len(move.flags()):,}, all as the moderator's"),
        ("owner", holders(owners)),
        ("steward", f"{steward}, a new role, which can change the rules after a notice"),
        ("moderator", holders(carrying.moderators(plan))),
        ("treasury", str(new.treasury)),
        ("exit delay", in_words(delay)),
        ("paused", " and ".join(name for name, on in held["paused"].items() if on) or "nothing"),
    ]
    terminal.notes(f"\nCarried from version {plan.old.contract_version} to version {LATEST}:")
    terminal.notes(indent(aligned(carried, text_columns=2), "  "))
    terminal.notes("\nThe new deployment's terms:")
    terminal.notes(indent(aligned(preview.fixed_settings(new), text_columns=3), "  "))
    if plan.changes:
        rows = preview.differences(carried_settings(old, held, {}, is_local), new)
        terminal.notes("\nThe settings file changes" + (":" if rows else " nothing."))
        if rows:
            table = aligned([("setting", "old", "new"), *rows], text_columns=3)
            terminal.notes(indent(table, "  "))
    timed = ", ".join(name for name in PROTECTIVE_DURATIONS if name not in plan.changes)
    paragraphs = [
        f"The old record counts {timed} in blocks. They become times, at its {old.block_time:g} s"
        " a block, so that they hold if blocks get faster."
    ] * bool(timed and not is_local) + [
        "Endorsements, flags, vouches, open grants and all money stay in the old contracts, which"
        " go on working. Ratings that reach them once the import has begun are not carried, so have"
        " the applications hold theirs back.",
        f"At the end, {move.files.record} is the new deployment's record. Keepers and watchers of"
        f" the old one then need --record {move.files.kept} whenever they start.",
        f"Moving takes about {gas:,} gas, or {wei / 1e18:.3g} ETH at today's fees. A rollup charges"
        " for data as well.",
    ]
    for paragraph in paragraphs:
        terminal.notes(f"\n{_wrapped(paragraph)}")
    if not plan.copied:
        note_drift(drift)
    if move.old.contracts["FeEx"].read("awaits_import"):
        terminal.note("Warning: the old deployment awaits an import. What it lacks is not carried.")


def _report(move: "Move", new: "Contracts", in_use: list[Path]) -> None:
    from trustroot.migration import leftovers

    plan, files, old = move.plan, move.files, move.old
    assert plan.copied
    found = old.synced(lambda: leftovers.leftovers(plan, old, new))
    rows = [(name, at.address, plan.old.addresses.get(name, "")) for name, at in new.items()]
    terminal.table(["contract", "new address", "old address"], rows, text_columns=3)
    terminal.say(
        f"\nRatings carried: {plan.ratings:,}, up to block {plan.copied.head:,}.\n"
        f"The new deployment's record is {files.record}.\n"
        f"To reach the old one, pass --record {files.kept}.\n\nWhat people must redo:"
    )
    _item("Consumers: they have to use the new addresses. Old roots and proofs stay with the old.")
    _item(
        "Keepers and watchers: start them for the new deployment. The old ones need"
        f" --record {files.kept} from their next start, for as long as anyone uses the old roots."
    )
    for what, number, remedy, details in found:
        _item(f"{what}: {number:,}. {remedy}" if number else f"{what}: 0.")
        for line in details:
            terminal.say(f"      {printable(line)}")

    warnings = [
        f"a process is using {path}, an index of the old deployment, so it keeps that name, which"
        " the new deployment needs. Stop the process, run this command again to rename the index,"
        f" and start the process with --record {files.kept}."
        for path in in_use
    ]
    if changed := leftovers.changed_powers(plan, old.contracts):
        warnings.append(
            f"these have changed in the old deployment since the move began, and the new one has"
            f" them as they were: {', '.join(changed)}. See `trustroot admin show`."
        )
    if late := leftovers.late_ratings(plan, old.contracts):
        warnings.append(
            f"ratings that the old deployment received after the copy, and the new one lacks:"
            f" {late:,}. They are the last rows of `trustroot export --record {files.kept}`."
            " Their applications can report them again."
        )
    for warning in warnings:
        terminal.notes(f"\n{_wrapped(f'Warning: {warning}')}")


def _item(text: str) -> None:
    terminal.say(_wrapped(f"  {text}", "    "))


def _wrapped(text: str, margin: str = "") -> str:
    """Wrap text to `WIDTH`, without breaking a path or a flag across lines."""
    return fill(
        text, WIDTH, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False
    )
