"""Who has worked for whom, off chain? TrustChain's records, signed by both sides, and its peers."""

from trustroot.trustchain.agent import Agent, Deal, RefusedError
from trustroot.trustchain.policy import Policy
from trustroot.trustchain.records import Domain, Fraud, Key, Record

__all__ = ["Agent", "Deal", "Domain", "Fraud", "Key", "Policy", "Record", "RefusedError"]
