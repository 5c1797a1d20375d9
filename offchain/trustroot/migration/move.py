"""This module moves a deployment to new contracts, in steps that can be resumed."""

from contextlib import closing
from glob import escape
from pathlib import Path
from typing import Any

from trustroot.admin.powers import powers
from trustroot.deployment.launch import Launch
from trustroot.deployment.prices import Work, measured_prices
from trustroot.deployment.record import Deployment
from trustroot.deployment.wiring import read_rules
from trustroot.history.exporting import DatedRatings, Moment
from trustroot.history.importing import HistoryImport, import_gas
from trustroot.history.sending import send_all
from trustroot.index import entries
from trustroot.index.deployment import Index
from trustroot.migration import carrying
from trustroot.migration.carrying import Checklist
from trustroot.migration.files import Files, name_to_keep, plan_path
from trustroot.migration.plan import Plan
from trustroot.migration.settings import all_seeds, carried_settings
from trustroot.node.rpc import LOCAL_CHAINS, Node
from trustroot.node.wallet import Wallet
from trustroot.ratings.ratings import Ratings
from trustroot.support.errors import ChainError, InputError

LAST_ROLES = {"owner", "moderator", "steward"}
"""The deployer holds these roles until the end of the move."""
JOB = Work(100_000, transactions=1, new_slots=3)
"""This is roughly the work of carrying one seed, expulsion, flag, application or monitor."""


def earlier_plan(node: Node, record: Path, found: Deployment) -> Plan | None:
    """Return the plan of a move that has begun from `record`, which holds `found`, or has ended."""
    for path in record.parent.glob(f"{escape(record.name.partition('.')[0])}.*move.json"):
        if path != plan_path(record) and Plan.load(path).kept_as == record.name:
            raise InputError(
                f"{record} is the old record of the move in {path}: to resume that move, or to see"
                " what it left, run the command as it was first run"
            )
    if not (path := plan_path(record)).exists():
        return None
    plan = Plan.load(path)
    known = [each.addresses for each in (plan.old, plan.new) if each]
    if found.addresses not in known or plan.local_block_hash != _local_block_hash(node, plan.old):
        raise InputError(f"{path} is the plan of another deployment's move: move it aside")
    return plan


def new_plan(
    node: Node,
    record: Path,
    old: Deployment,
    deployer: str,
    changes: dict[str, Any],
    by_blocks: bool,
) -> Plan:
    """Plan a move from what the old contracts hold now. Nothing is stored or sent."""
    files = Files(record, record.with_name(name_to_keep(record, old)))
    if files.next.exists():
        raise InputError(f"{files.next} is left from another move: move it aside")
    contracts = old.contracts(node)
    if contracts["ReputationOracle"].read("limits"):
        raise InputError(
            f"the deployment in {record} can change its own rules, so it needs no move: see"
            " `trustroot admin rules`"
        )
    if read_rules(contracts, contracts["Referee"]) != old.rules:
        raise InputError(
            f"the contracts' rules are not those in {record}, so they cannot be copied"
        )
    held = powers(contracts, old.block)
    return Plan(
        old=old,
        kept_as=files.kept.name,
        local_block_hash=_local_block_hash(node, old),
        deployer=deployer,
        changes=changes,
        by_blocks=by_blocks,
        powers=held,
        settings=carried_settings(old.settings, held, changes, old.chain_id in LOCAL_CHAINS),
    )


class Move:
    """A move carries out a `Plan`: it deploys new contracts, and copies ratings and roles."""

    def __init__(
        self, node: Node, plan: Plan, record: Path, index: Path | None, confirmations: int
    ) -> None:
        self.plan = plan
        self.files = Files(record, record.with_name(plan.kept_as))
        if index and self.files.has_usual_name(index):
            raise InputError(f"the move renames {index}: pass a copy that has another name")
        self.old = Index(
            plan.old.contracts(node), plan.old.block, index or self.files.index, confirmations
        )
        """This is the index of the old deployment's events."""
        self._node, self._confirmations = node, confirmations
        self._launched: Launch | None = None

    def close(self) -> None:
        """Close the old deployment's index."""
        self.old.close()

    def ratings(self) -> tuple[Ratings, float]:
        """Return the ratings to carry, and the most seconds by which a date and an age differ."""

        def read() -> tuple[Ratings, float]:
            plan = self.plan
            if plan.copied and self.old.head < plan.copied.head:
                raise ChainError(
                    f"block {plan.copied.head:,}, up to which the ratings are copied, is not"
                    " confirmed on this node: try again later"
                )
            dated = DatedRatings(
                self.old, plan.old.settings.block_time, plan.by_blocks, plan.copied
            )
            return dated.in_memory(), dated.exported.drift

        return self.old.synced(read)

    def expulsions(self) -> dict[str, str]:
        """Return the reason for each of the old deployment's expulsions, by account."""
        return self.old.synced(lambda: entries.expulsions(self.old))

    def flags(self) -> dict[str, str]:
        """Return the reason for each flag that stands in the old deployment, by account."""
        return self.old.synced(lambda: entries.flags(self.old))

    def cost(self, wallet: Wallet, ratings: Ratings) -> tuple[int, int]:
        """Return roughly the gas that is still to be spent, and its price in wei today."""
        plan, held = self.plan, self.plan.powers
        lists = held["applications"], held["clients_only"], held["monitors"]
        prices = measured_prices(self._node, "this preview")
        gas = prices.gas(JOB) * sum(map(len, lists))
        if plan.new and plan.copied and len(ratings):
            gas += self._import(plan.new, ratings).remaining()[1]
        else:
            more_seeds = len(all_seeds(held, plan.changes)) - len(plan.settings.seeds)
            gas += import_gas(ratings, prices)
            gas += prices.gas(JOB) * (more_seeds + len(self.expulsions()) + len(self.flags()))
        if not (plan.new or self.files.next.exists()):
            gas += self._launch(wallet).cost()[0]
        wei = gas * wallet.market().price
        if (balance := wallet.balance()) < wei:
            raise ChainError(
                f"{wallet.address} has {balance / 1e18:.4g} ETH,"
                f" and the move needs about {wei / 1e18:.4g}"
            )
        return gas, wei

    def run(self, wallet: Wallet) -> None:
        """Send whatever the chain shows to be still undone, and wait until it is confirmed."""
        plan = self.plan
        self.files.keep_old_record()
        self._save()
        plan.new = new = plan.new or self._deploy(wallet)
        self._save()
        with closing(Index(new.contracts(self._node), new.block)) as events:
            if not plan.copied:
                jobs = carrying.before_ratings(plan, events, self.expulsions(), self.flags())
                send_all(Checklist(jobs, wallet.address).next_call, wallet, self._confirmations)
            ratings, _ = self.ratings()
            if not plan.copied:  # Fix the cut-off late, so that the fewest ratings miss it.
                plan.copied, plan.ratings = Moment.of(self.old), len(ratings)
                self._save()
            if len(ratings):
                history = self._import(new, ratings)
                send_all(history.next_call, wallet, self._confirmations, history.report)
            jobs = carrying.after_ratings(plan, events)
            send_all(Checklist(jobs, wallet.address).next_call, wallet, self._confirmations)
        plan.is_finished = True
        self._save()

    def switch_records(self) -> list[Path]:
        """Give the new record the usual name, and return the old indexes that are still in use."""
        assert self.plan.new
        in_use = self.files.rename_old_indexes(self.plan.old)
        if Deployment.load(self.files.record).addresses == self.plan.old.addresses:
            self.files.keep_old_record()
            self.plan.new.save(self.files.record)
        for path in (self.files.next, self.files.next.with_suffix(".unfinished.json")):
            path.unlink(missing_ok=True)
        return in_use

    def _launch(self, wallet: Wallet) -> Launch:
        if self._launched is None:
            settings = self.plan.settings.model_copy(update=dict.fromkeys(LAST_ROLES))
            self._launched = Launch(self._node, wallet, settings, self.files.next)
        return self._launched

    def _deploy(self, wallet: Wallet) -> Deployment:
        if not self.files.next.exists():
            self._launch(wallet).run(self._confirmations)
        made = Deployment.load(self.files.next)
        roles = self.plan.settings.model_dump(include=LAST_ROLES)
        return made.model_copy(update={"settings": made.settings.model_copy(update=roles)})

    def _import(self, new: Deployment, ratings: Ratings) -> HistoryImport:
        plan, contracts, now = self.plan, new.contracts(self._node), None
        if plan.by_blocks and plan.copied:  # The time since the copy goes by blocks too.
            next_block = contracts["ReputationOracle"].read("current_block") + 1
            blocks = next_block - plan.copied.block_number
            now = plan.copied.time + round(blocks * plan.old.settings.block_time)
        addresses = list(ratings.names)
        return HistoryImport(contracts, new.settings.block_time, ratings, addresses, now=now)

    def _save(self) -> None:
        self.plan.save(plan_path(self.files.record))


def _local_block_hash(node: Node, old: Deployment) -> str | None:
    return node.block_hash(old.block + 1) if old.chain_id in LOCAL_CHAINS else None
