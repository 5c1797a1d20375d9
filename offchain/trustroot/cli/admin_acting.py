"""This module holds the `admin` commands' options, and sends their calls or writes a Safe's."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags
from trustroot.support import terminal
from trustroot.support.addresses import NOBODY, parse_address
from trustroot.support.errors import ChainError, InputError
from trustroot.support.plurals import number_of

if TYPE_CHECKING:
    from trustroot.admin.jobs import Action, Jobs
    from trustroot.deployment.record import Deployment
    from trustroot.deployment.versions import Contracts
    from trustroot.node.connection import Connection
    from trustroot.node.contract import Call
    from trustroot.node.wallet import Wallet

NOTHING_TO_DO = "That is how things stand already."

action_options = flags.stacked(
    shared.network,
    shared.record,
    shared.signing_options,
    shared.yes,
    click.option(
        "--batch",
        type=Path,
        default=Path("safe-batch.json"),
        show_default=True,
        help="The file to write if a Safe holds the power.",
    ),
)


def checked_address(_: click.Context, __: click.Parameter, text: str) -> str:
    return parse_address(text)


def _address_or_none(_: click.Context, __: click.Parameter, text: str) -> str:
    return NOBODY if text == "none" else parse_address(text)


address = click.argument("address", callback=checked_address)
address_or_none = click.argument("address", callback=_address_or_none)


class Operator:
    """An operator performs actions for the user, with the account and batch file in the options."""

    def __init__(
        self,
        connection: "Connection",
        deployment: "Deployment",
        contracts: "Contracts",
        account: str | None,
        max_fee: float,
        yes: bool,
        batch: Path,
    ) -> None:
        from trustroot.admin.jobs import Jobs

        self.jobs = Jobs(contracts)
        self.contracts, self.first_block = contracts, deployment.block
        self.node = connection.node
        self.account = account
        self._connection = connection
        self._deployment = deployment
        self._max_fee = max_fee
        self._yes = yes
        self._batch = batch

    @cached_property
    def wallet(self) -> "Wallet":
        """This is the account that signs. It is unlocked when it is first needed."""
        from trustroot.node.wallet import Wallet

        return Wallet(self.node, self._connection.account(self.account), self._max_fee)

    @property
    def block_time(self) -> float:
        """This is the present time between the chain's blocks, in seconds."""
        from trustroot.node.timing import real_block_time

        return real_block_time(self.node, self._deployment.settings.block_time)

    def is_safe(self, holder: str) -> bool:
        """Tell whether a power's holder is a contract, for which calls go into a batch file."""
        from trustroot.admin import safe

        return safe.is_contract(self.node, holder)

    def perform(self, actions: Sequence["Action"]) -> None:
        """Try the actions, show them, and then send them or write them into the batch file."""
        if not actions:
            terminal.say(NOTHING_TO_DO)
            return
        for action in actions:
            self.jobs.check(action)
        self.announce([action.summary for action in actions])
        safes = [
            holder for holder in dict.fromkeys(a.holder for a in actions) if self.is_safe(holder)
        ]
        signs = self.account or not all(action.holder in safes for action in actions)
        own = [
            action
            for action in actions
            if signs and self.jobs.can_send(self.wallet.address, action)
        ]
        for_safe = [action for action in actions if action not in own]
        for action in for_safe:
            if action.holder not in safes[:1]:
                raise not_holder_error(action.role, action.holder)
        if for_safe:
            self.check_batch()
        if own:
            self.ask(len(own))
            for action in own:
                self.send(action.call)
        if for_safe:
            self.write_batch(for_safe)

    def announce(self, summaries: Iterable[str]) -> None:
        """Say what is about to be done."""
        terminal.say(f"On {self._connection.name}:")
        for summary in summaries:
            terminal.say(f"  {summary}.")

    def ask(self, count: int) -> None:
        """Ask for consent to send so many transactions, unless `--yes` gave it."""
        question = f"Send {number_of(count, 'transaction')} from {self.wallet.address}?"
        shared.ask(question, self._yes)

    def send(self, call: "Call") -> str:
        """Send a call from the account, wait until it is mined, and return its hash."""
        sent = self.wallet.send(call, self.wallet.nonce())
        if sent is None:
            raise ChainError("another transaction of this account came first: try again")
        terminal.say(f"Done, in {sent}")
        return sent

    def check_batch(self) -> None:
        """Fail now if the batch file could not be written."""
        from trustroot.support.files import check_writable

        if self._batch.exists():
            raise InputError(
                f"{self._batch} exists, and may be awaiting signatures: pass another --batch"
            )
        check_writable(self._batch.parent)

    def write_batch(self, actions: Sequence["Action"]) -> None:
        """Write the actions of one Safe into the batch file."""
        from trustroot.admin import safe

        safe.write_batch(self._batch, self._deployment.chain_id, actions)
        terminal.say(
            f"The {actions[0].role} is a contract, {actions[0].holder}, so nothing is sent for it."
            f"\nLoad {self._batch} into the Safe's Transaction Builder, for its signers to approve."
        )


def not_holder_error(role: str, holder: str) -> InputError:
    """Return the error for an account that lacks a power."""
    return InputError(f"only the {role}, {holder}, can do that: pass its --account")


def run_job(
    job: Callable[["Jobs", Operator], Iterable["Action"]],
    network: str | None,
    record: Path | None,
    **options: Any,
) -> None:
    """Connect, and perform the actions that `job` gives."""
    shared.start_logging()
    with shared.connected(network, record) as (connection, _, deployment, contracts):
        operator = Operator(connection, deployment, contracts, **options)
        operator.perform(list(job(operator.jobs, operator)))


def show_by_default(ctx: click.Context, show: click.Command) -> None:
    """Run a group's `show` if no command is named. Otherwise its options have to follow it."""
    if ctx.invoked_subcommand is None:
        ctx.forward(show)
    elif any(
        ctx.get_parameter_source(n) == click.core.ParameterSource.COMMANDLINE for n in ctx.params
    ):
        raise click.UsageError(f"Put the options after `{ctx.invoked_subcommand}`.")
