"""This package implements TrustChain, which records off chain who has worked for whom.

Each agent keeps its own chain of records, which both sides of a deal sign. Peers exchange those
records over HTTP. Work is counted in millionths of a unit that the application chooses.
"""

from trustroot.trustchain.agent import Agent, Deal, RefusedError
from trustroot.trustchain.policy import Policy
from trustroot.trustchain.records import Domain, Fraud, Key, Record

__all__ = ["Agent", "Deal", "Domain", "Fraud", "Key", "Policy", "Record", "RefusedError"]
