"""Run tests in a copy of the project, until the first one fails.

Importing Ape takes longer than most trials, so each is forked from a process that has done that.
This module must not import Trustroot, which a trial has to load from its own copy.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Sequence
from multiprocessing.connection import Connection
from pathlib import Path

import pytest
from vyper.exceptions import VyperException

HANG_SECONDS = 600
NEVER_ENDS = "a test that never ends"
DOES_NOT_COMPILE = "the compiler"
PRELOADED = (
    *("ape.pytest.plugin", "ape.pytest.runners", "ape_foundry.provider", "ape_test", "ape_vyper"),
    *("ape_ethereum.ecosystem", "ape.managers.chain", "eth_tester", "web3", "vyper.compiler"),
    *("hypothesis.stateful", "fastapi", "pandas", "scipy.sparse", "scipy.optimize", __name__),
)

_forking = multiprocessing.get_context("forkserver")
_forking.set_forkserver_preload(list(PRELOADED))


class Watch:
    """This pytest plugin runs the likely tests first, and notes the one that fails."""

    def __init__(self, likely: Sequence[str]) -> None:
        self._turns = {test: turn for turn, test in enumerate(dict.fromkeys(likely))}
        self.failed = ""

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        items.sort(key=lambda item: self._turns.get(item.nodeid.split("[")[0], len(self._turns)))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.failed = self.failed or report.nodeid.split("[")[0]


def first_failure(folder: Path, files: Sequence[str], likely: Sequence[str]) -> str:
    """Return the name of the first test in `files` that fails, or nothing if all pass."""
    answers, answer = _forking.Pipe(duplex=False)
    trial = _forking.Process(target=_try, args=(folder, files, likely, answer))
    trial.start()
    answer.close()
    try:
        if not answers.poll(HANG_SECONDS):
            os.killpg(trial.pid or 0, signal.SIGKILL)
            return NEVER_ENDS
        return str(answers.recv())
    except EOFError:
        raise AssertionError(f"the tests did not run: {(folder / 'log').read_text()}") from None
    finally:
        trial.join()


def _try(folder: Path, files: Sequence[str], likely: Sequence[str], answer: Connection) -> None:
    os.setpgid(0, 0)
    os.chdir(folder)
    sys.path[:0] = str(folder), str(folder / "offchain")
    log = os.open("log", os.O_WRONLY | os.O_CREAT)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(log, stream.fileno())

    from trustroot.node import artifacts

    if folder != artifacts.CHECKOUT:
        raise AssertionError("Trustroot was not loaded from the copy")
    try:
        for name in artifacts.deployable():  # A mutant that does not compile would look killed.
            artifacts.artifact(name)
    except VyperException:
        answer.send(DOES_NOT_COMPILE)
        return
    watch = Watch(likely)
    chosen = "-m", "", "-k", "not bitcoin_alpha"  # Long tests judge too, but for the longest.
    if pytest.main(["-x", "-q", "--tb=no", *chosen, *files], [watch]) == bool(watch.failed):
        answer.send(watch.failed)
