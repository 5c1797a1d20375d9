"""The API's answers."""

from typing import Generic, Literal, TypeVar

from pydantic import BaseModel

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    total: int
    page: int
    size: int
    items: list[Item]


class Problem(BaseModel):
    kind: str
    message: str


class Health(BaseModel):
    source: Literal["chain", "file"]
    name: str
    is_current: bool
    """False while the node cannot be read."""
    age_seconds: float
    block: int | None
    accounts: int
    scores: list[str]
    middle_rating: float
    """A rating at or below this is poor."""
    warning: str | None = None
    """A known fault of this version of the contracts."""
    problems: list[Problem] = []
    """What `trustroot status --check` would fail on."""


class Contracts(BaseModel):
    """What a wallet needs. Amounts are in wei."""

    chain_id: int
    addresses: dict[str, str]
    selectors: dict[str, str]
    deposit: str


class Name(BaseModel):
    account: str
    pseudonym: str | None


class Summary(Name):
    scores: dict[str, float | None]
    """Live. A score with no evidence behind it is null."""
    flagged: bool
    expelled: bool


class Link(Name):
    value: float | None


class Links(BaseModel):
    total: int
    first: list[Link]


class Explanation(BaseModel):
    """The amounts add up to the score."""

    parts: list[Link]
    other: dict[str, float]


class Point(BaseModel):
    label: str
    scores: dict[str, float]


class Profile(Summary):
    uri: str | None
    proven_epoch: int | None
    proven: dict[str, float] | None
    history: list[Point]
    explanations: dict[str, Explanation]
    incoming: dict[str, Links]
    outgoing: dict[str, Links]


class Trust(BaseModel):
    live: float
    proven: float | None
    """What the oracle's `trust` returns."""
    experience: float | None


class Risk(BaseModel):
    """The chance, from 0 to 1, that the account's next rating is bad."""

    risk: float
    evidence: float
    personal_risk: float | None
    """The same for a rating by the viewer. It is never under a root."""
    reasons: list[str]


class Pick(Summary):
    trust: float
    experience: float | None


class Proof(BaseModel):
    epoch: int
    scores: dict[str, float | str]
    leaf: list[str]
    path: list[str]


class Proposal(BaseModel):
    proposal: int
    proposer: str
    root: str
    window_ends: int
    outcome: str
    blocked_by: int | None
    """The oldest rival that keeps it from becoming final."""


class Epoch(BaseModel):
    epoch: int
    snapshot_block: int
    root: str | None
    proposals: list[Proposal]


class Dispute(BaseModel):
    dispute: int
    proposal: int
    epoch: int
    proposer: str
    challenger: str
    kind: Literal["dispute", "challenge"]
    """Anyone disputes, with a bond. The proposer of a rival root challenges, with a deposit."""
    moves: int
    winner: Literal["proposer", "challenger", "nobody"] | None


class Grant(BaseModel):
    provider: Name
    application: str
    deal: str


class Standing(BaseModel):
    """An account's own affairs, read from the node. Amounts are in wei."""

    is_member: bool
    pseudonym: str
    uri: str
    has_deposit: bool
    tokens: float
    power: float
    blocks_to_withdrawal: int | None
    owed: dict[str, str]
    endorses: list[str]
    vouches_for: list[str]
    due_feedback: list[Grant]
