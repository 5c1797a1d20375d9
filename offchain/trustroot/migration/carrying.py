"""This module builds the calls that give a new deployment the old one's lists, limits and roles."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain
from math import ceil

from trustroot.admin.jobs import Action, Jobs
from trustroot.deployment.steps import MODERATED, OWNED
from trustroot.epoch.deadlines import Period
from trustroot.index import entries
from trustroot.index.deployment import Index
from trustroot.migration.plan import Plan
from trustroot.migration.settings import all_seeds
from trustroot.node.contract import REASON_BYTES, Call
from trustroot.support.addresses import NOBODY
from trustroot.support.text import cut_to_bytes

Job = Callable[[], Iterable[Action]]

log = logging.getLogger(__name__)


class Checklist:
    """A checklist runs jobs in order. The chain shows which are done, so none is done twice."""

    def __init__(self, jobs: Iterable[Job], sender: str) -> None:
        self._jobs, self._sender = list(jobs), sender
        self._place = 0

    def next_call(self, _block: int | None) -> Call | None:
        """Return the next call that the sender has the power to make, or None if none is left."""
        for place in chain(range(self._place, len(self._jobs)), range(self._place)):
            for action in self._jobs[place]():
                if action.holder == self._sender:
                    self._place = place
                    log.info("%s.", action.summary)
                    return action.call
        return None


def owners(plan: Plan) -> dict[str, str]:
    """Return who is to own each contract. The oracle's owner is the steward."""
    held = {} if "owner" in plan.changes else plan.powers["owner"]
    found = {name: str(held.get(name, plan.settings.owner)) for name in OWNED}
    return found | {"ReputationOracle": str(plan.settings.steward or plan.settings.owner)}


def moderators(plan: Plan) -> dict[str, str]:
    """Return who is to moderate each contract, which may be `NOBODY`."""
    if "moderator" in plan.changes:
        return dict.fromkeys(MODERATED, str(plan.settings.moderator))
    return {name: plan.powers["moderator"].get(name, NOBODY) for name in MODERATED}


def exit_delay(plan: Plan) -> Period:
    """Return the new exit delay: the longest, unless the old owner had shortened it."""
    old, new, longest = plan.old.settings, plan.settings, plan.settings.period("exit_delay")
    if plan.powers["exit_delay"] == old.exit_delay:
        return longest
    seconds = plan.powers["exit_delay"] * old.block_time
    blocks = max(round(seconds / new.block_time), 1)
    return Period(min(blocks, longest.blocks), min(ceil(seconds), longest.seconds))


def before_ratings(
    plan: Plan, new: Index, expulsions: Mapping[str, str], flags: Mapping[str, str]
) -> Iterator[Job]:
    """Yield the jobs that bear on the first epoch, which the last rating allows to open."""
    jobs = Jobs(new.contracts)

    def expel(account: str, reason: str) -> Iterable[Action]:
        if new.synced(lambda: entries.was_vouched_for(new, account)):
            return []  # It would cost the voucher money, so that is for the moderator to decide.
        return jobs.expel(account, cut_to_bytes(reason, REASON_BYTES))

    for expulsion in expulsions.items():
        yield partial(expel, *expulsion)
    for account, reason in flags.items():
        yield partial(jobs.flag, account, cut_to_bytes(reason, REASON_BYTES))
    for seed in all_seeds(plan.powers, plan.changes):
        yield partial(jobs.listing, "seed", seed, True)


def after_ratings(plan: Plan, new: Index) -> Iterator[Job]:
    """Yield the other jobs. No application can rate before them, and ownership comes last."""
    jobs, powers = Jobs(new.contracts), plan.powers

    def set_exit_delay() -> Iterator[Action]:
        vouches, delay = new.contracts["Vouches"], exit_delay(plan)
        if (vouches.read("exit_delay"), vouches.read("exit_seconds")) != delay:
            call = vouches.call("set_exit_delay", *delay)
            yield Action("Shorten the exit delay", call, vouches.read("owner"), "owner")

    def offer(name: str, account: str) -> Iterator[Action]:
        contract = new.contracts[name]
        if account not in {owner := contract.read("owner"), contract.read("next_owner")}:
            call = contract.call("transfer_ownership", account)
            yield Action(f"Offer {name} to {account}", call, owner, "owner")

    def only(name: str, job: Job) -> Job:
        return lambda: (action for action in job() if action.call.to == new.contracts[name].address)

    yield partial(jobs.await_import, False)  # With no ratings, no import has ended the wait.
    for application in powers["clients_only"]:
        yield partial(jobs.clients_only, application, True)
    for kind in ("application", "monitor"):
        for account in powers[f"{kind}s"]:
            yield partial(jobs.listing, kind, account, True)
    yield set_exit_delay
    for name, moderator in moderators(plan).items():
        yield only(name, partial(jobs.pause, powers["paused"].get(name, False)))
        yield only(name, partial(jobs.moderator, moderator))
    for name, owner in owners(plan).items():
        yield partial(offer, name, owner)
