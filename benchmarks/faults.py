"""Try bad providers: each alone against a watcher, and then all at random on real processes.

Anvil has Sepolia's chain id, four blocks a second and real fees, and the proxies' limits are scaled
down. The processes use keystore accounts, and are killed at random. In each of three epochs a liar
proposes a wrong root and disputes the right one, and every root is compared with a rebuild that
bypasses the proxies. A fault is a spoilt answer, a reorganisation or a kill.

`idle_calls_per_day` counts a watcher's requests through a simulated day at the default settings,
with one right proposal in it.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from testbed.overturning import idle_calls_per_day, overturn, through, with_history
from testbed.providers import USABLE
from testbed.proxy import faulty
from testbed.rehearsal import Rehearsal
from testbed.standin import stand_in
from trustroot.demo.crowd import connected_crowd
from trustroot.node.ape_bridge import private_chain, provider


def measure() -> dict[str, int]:
    with TemporaryDirectory() as folder, stand_in(Path(folder)) as testnet:
        rehearsal = Rehearsal(testnet, rounds=100, kill_every=8)
        rehearsal.deploy(kills=6)
        rehearsal.operate(epochs=3)
        figures = rehearsal.figures()

    for kind in USABLE:
        with private_chain(), faulty(str(provider().http_uri)) as proxy:
            proxy.provider, crowd = kind(), connected_crowd()
            wrong_roots, bonds_lost = overturn(with_history(crowd), crowd, through([proxy]))
        figures["wrong_roots"] += wrong_roots
        figures["bonds_lost"] += bonds_lost
    figures["providers_alone"] = len(USABLE)

    with private_chain("--prune-history", "128"), faulty(str(provider().http_uri)) as proxy:
        return figures | {"idle_calls_per_day": idle_calls_per_day(connected_crowd(), proxy)}
