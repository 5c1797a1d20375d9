"""This module lists what stays in the old deployment, and what people have to do about it."""

from collections.abc import Iterator
from typing import NamedTuple

from trustroot.admin.powers import powers
from trustroot.deployment.versions import Contracts
from trustroot.index import entries
from trustroot.index.deployment import Index
from trustroot.migration.carrying import owners
from trustroot.migration.plan import Plan
from trustroot.node.logs import LogReader


class Leftover(NamedTuple):
    """A leftover is one kind of thing that was not carried, with its count and its remedy."""

    what: str
    number: int
    remedy: str
    details: tuple[str, ...] = ()


def late_ratings(plan: Plan, old: Contracts) -> int:
    """Count the ratings that the old deployment has received since the copy, confirmed or not."""
    return int(old["FeEx"].read("writes")) - plan.ratings


def changed_powers(plan: Plan, old: Contracts) -> list[str]:
    """Name the old deployment's lists, limits and roles that have changed since the move began."""
    now = powers(old, plan.old.block)
    return [name.replace("_", " ") for name, then in plan.powers.items() if now[name] != then]


def leftovers(plan: Plan, old: Index, new: Contracts) -> list[Leftover]:
    """List what people must redo, as of the old index's head."""
    return [
        *_roles(plan, new),
        _weights(plan),
        *_deals(plan, old),
        *_members(old, new),
        *_money(plan, old),
    ]


def _roles(plan: Plan, new: Contracts) -> Iterator[Leftover]:
    offers = {name: to for name, to in owners(plan).items() if new[name].read("owner") != to}
    yield Leftover(
        "Contracts on offer",
        len(offers),
        f"{plan.deployer} owns them until `trustroot admin accept-ownership` is run for:",
        tuple(f"{to}  {name}" for name, to in offers.items()),
    )
    yield Leftover(
        "Old offers of ownership",
        len(plan.powers["next_owner"]),
        "They had not been accepted. The owner makes them again, to:",
        tuple(f"{to}  {name}" for name, to in plan.powers["next_owner"].items()),
    )


def _weights(plan: Plan) -> Leftover:
    return Leftover(
        "Weights of risk",
        int(bool(plan.old.settings.risk)),
        "They were made for the old rule, and are not carried. The steward fits new ones with"
        " `trustroot fit`, and schedules them with `trustroot admin rules schedule`.",
    )


def _deals(plan: Plan, old: Index) -> Iterator[Leftover]:
    yield Leftover(
        "Applications",
        len(plan.powers["applications"]),
        "Each has to send its ratings to the new FeEx. The owner then removes it from the old"
        " one. Feedback that was signed for the old FeEx has to be signed again.",
        tuple(plan.powers["applications"]),
    )
    yield Leftover(
        "Bridges",
        int(plan.old.bridge is not None),
        "A bridge serves one FeEx, and a migrated deployment cannot take another. For a bridged"
        " network, deploy afresh and run `trustroot bridge`, which reads the registry again.",
    )
    grants = old.contracts["FeEx"].read_many("is_granted", entries.unrated_grants(old), old.head)
    yield Leftover("Open grants", sum(grants), "Their applications grant them again.")
    yield Leftover(
        "Rated deals",
        old.count("FeedbackGiven"),
        "The new FeEx does not know which deals were rated, or who spoke, so an application must"
        " not grant or rate them again. `trustroot export` of the old deployment lists both.",
    )


def _members(old: Index, new: Contracts) -> Iterator[Leftover]:
    yield Leftover(
        "Members", entries.member_count(old), "They join again, and repeat any refusal or consent."
    )
    yield Leftover("Endorsements", entries.endorsement_count(old), "Members give them again.")
    for what, found, contract, view, remedy in (
        (
            "Flags",
            entries.flags(old),
            "Endorsements",
            "is_flagged",
            "decides on each again",
        ),
        ("Expulsions", entries.expulsions(old), "Vouches", "is_expelled", "decides on each again"),
    ):
        stands = new[contract].read_many(view, [[account] for account in found])
        lines = [f"{a}  {found[a]}" for a, is_set in zip(found, stands, strict=True) if not is_set]
        yield Leftover(f"{what} not carried", len(lines), f"The moderator {remedy}:", tuple(lines))
    registry = old.contracts["FraudRegistry"]
    forks = LogReader(registry.node, [registry.address]).read_all(old.first_block, old.head)
    yield Leftover(
        "Proven TrustChain forks",
        sum(1 for _ in forks),
        "Records are signed for one FraudRegistry, so only the old one knows of these.",
    )


def _money(plan: Plan, old: Index) -> Iterator[Leftover]:
    yield Leftover(
        "Deposits",
        len(entries.depositors(old)),
        "Vouchers withdraw from the old Vouches as usual, and deposit in the new one.",
    )
    yield Leftover("Vouches", entries.vouch_count(old), "Vouchers give them again.")
    treasuries = {plan.powers["treasury"], plan.old.settings.treasury or plan.powers["treasury"]}
    accounts = sorted({*entries.stakers(old), *treasuries})
    debts = [
        (account, name, wei)
        for name in ("Vouches", "ReputationOracle")
        for account, wei in zip(
            accounts,
            old.contracts[name].read_many("owed", [[account] for account in accounts], old.head),
            strict=True,
        )
        if wei
    ]
    yield Leftover(
        "Sums owed",
        len(debts),
        f"They come to {sum(wei for *_, wei in debts) / 1e18:.6g} ETH. Each account calls `collect`"
        " on the old contract:",
        tuple(f"{account}  {wei / 1e18:.6g} ETH in {name}" for account, name, wei in debts),
    )
    epoch, final = (old.read("ReputationOracle", view) for view in ("epoch", "final_epoch"))
    proposals = entries.standing_proposal_count(old, epoch) if epoch != final else 0
    yield Leftover(
        "Undecided proposals and games",
        proposals + len(old.open_games()),
        "Their bonds are at stake, so the old keepers and watchers have to see them through.",
    )
