"""This module defines `trustroot status`."""

import sys
from collections.abc import Callable
from typing import Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.support import terminal
from trustroot.support.durations import in_words
from trustroot.support.plurals import number_of

MAX_LISTED = 10


@click.command()
@shared.deployment
@flags.output_format("table", "json")
@click.option(
    "--check",
    is_flag=True,
    help="Exit with 1 if a root is overdue or wrong, a game is about to be lost on time,"
    " or unsafe rules are scheduled.",
)
def status(form: str, check: bool, **chain_options: Any) -> None:
    """Show the latest root, the open epoch, what is awaited from whom, and any problems."""
    from trustroot.bridges.backlog import Backlog
    from trustroot.oracle import reports, voices
    from trustroot.oracle.diagnostics import Diagnostics
    from trustroot.oracle.problems import fails_checks

    shared.start_logging()
    with shared.opened(".sqlite", **chain_options) as (_, epochs):
        diagnostics, backlog = Diagnostics(epochs), Backlog.of(epochs.index)

        def read() -> dict[str, Any]:
            found = reports.status(epochs, diagnostics)
            found |= {"voice": voices.describe(epochs), "bridge": None}
            if backlog:
                waiting = backlog.waiting()
                found["bridge"] = waiting.public()
                found["problems"] += [each.public() for each in waiting.problems(diagnostics.grace)]
            return found

        found = epochs.index.synced(read)
    if found["warning"]:
        terminal.note(f"Warning: {found['warning']}")
    if found["voice"] and found["voice"]["warning"]:
        terminal.note(f"Warning: {found['voice']['warning']}")
    if form == "json":
        output.print_json(found)
    else:
        _describe(found, diagnostics.when)
    sys.exit(int(check and fails_checks(p["kind"] for p in found["problems"])))


def _describe(found: dict[str, Any], when: Callable[[int], str]) -> None:
    accounts = number_of(found["accounts"], "account")
    terminal.say(f"Oracle {found['oracle']} at block {found['block']:,}: {accounts}.")
    if found["voice"]:
        terminal.say(f"{found['voice']['share']:.1%} of the ratings have a voice.")
    if final := found["final"]:
        age = f"{in_words(found['root_age_seconds'])} ({found['root_age']:,} blocks)"
        terminal.say(
            f"Epoch {final['epoch']} is final, and its scores are {age} old: {final['root']}"
        )
    else:
        terminal.say("No root is final yet.")

    if (bridge := found["bridge"]) and bridge["backlog"] is not None:
        terminal.say(f"Ratings and revocations that await the bridge: {bridge['backlog']:,}.")
        if stuck := bridge["stuck_revocations"]:
            terminal.say(f"Revoked ratings that FeEx cannot withdraw, and still counts: {stuck:,}.")

    if rules := found["pending_rules"]:
        terminal.say(
            f"The rules are to change: rulebook {rules['rulebook']} applies to the first epoch that"
            f" opens from {when(rules['from_block'])}. `trustroot admin rules` shows how."
        )

    if pending := found["open"]:
        terminal.say(f"Epoch {pending['epoch']} is open, since {when(pending['snapshot_block'])}.")
        lines = []
        for proposal in sorted(pending["proposals"], key=lambda p: p["outcome"] != "standing"):
            rival = proposal["blocked_by"]
            state = f"blocked by proposal {rival}" if rival else proposal["outcome"]
            window = f"window to {when(proposal['window_ends'])}"
            lines.append(
                f"Proposal {proposal['proposal']} is {state}, {window}: {proposal['root']}"
            )
        _say_first(lines, "proposals")
    _say_first(
        [
            f"{game['kind'].capitalize()} {game['dispute']} of proposal {game['proposal']}:"
            f" {game['to_move']} to move by {when(game['deadline'])}"
            for game in found["disputes"]
        ],
        "games",
    )

    for step in found["awaited"][:3]:
        due = "by" if step["is_deadline"] else "due from"
        terminal.say(f"Awaited from {step['who']}: {step['what']}, {due} {when(step['block'])}.")
    for problem in found["problems"]:
        terminal.say(f"PROBLEM: {problem['message']}")


def _say_first(lines: list[str], kind: str) -> None:
    for line in lines[:MAX_LISTED]:
        terminal.say(f"  {line}")
    if len(lines) > MAX_LISTED:
        terminal.say(f"  And {len(lines) - MAX_LISTED:,} more {kind}, which --format json lists.")
