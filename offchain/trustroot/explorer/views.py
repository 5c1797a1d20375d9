"""This module defines the API's answers."""

from typing import Generic, Literal, TypeVar

from pydantic import BaseModel

from trustroot.collusion.rings import Ring
from trustroot.models.risk import VerdictWord

Item = TypeVar("Item")
RatingStatus = Literal["stands", "amended", "withdrawn", "struck"]

LISTED = 24
"""This is the most items in a list that has no pages."""


class Page(BaseModel, Generic[Item]):
    total: int
    page: int
    size: int
    items: list[Item]


def on_page(page: int, size: int) -> slice:
    """Return the places in a list that a page shows. Pages count from 1."""
    return slice((page - 1) * size, page * size)


class Problem(BaseModel):
    kind: str
    message: str


class PendingRules(BaseModel):
    """A rulebook that the steward has scheduled."""

    rulebook: int
    from_block: int
    """It applies to the first epoch that opens from about this block on."""
    in_seconds: float
    fault: str | None
    """This says why keepers will stake nothing under it, if they will not."""


class Health(BaseModel):
    source: Literal["chain", "file", "registry"]
    name: str
    is_current: bool
    """This is false while the node, or the file, cannot be read."""
    age_seconds: float
    block: int | None
    accounts: int
    scores: list[str]
    middle_rating: float
    """A rating above this is good, and one below it is bad."""
    warning: str | None = None
    """This describes a known fault of this version of the contracts."""
    problems: list[Problem] = []
    """These are what `trustroot status --check` would fail on."""
    pending_rules: PendingRules | None = None
    proves_risk: bool = False
    """This is true if the roots hold each account's risk, in either of its leaves."""
    has_rings: bool = True
    """This is false until the first search for rings has ended. Until then, no ring is marked."""
    averages: dict[str, float] = {}
    """These are each score's mean among the accounts for which it is known."""
    version: str = ""
    """It changes whenever an event is indexed, or taken back."""


class Contracts(BaseModel):
    """What a wallet needs. Amounts are in wei."""

    chain_id: int
    chain_name: str
    currency: dict[str, str | int]
    public_nodes: list[str]
    block_explorer: str | None
    addresses: dict[str, str]
    selectors: dict[str, str]
    deposit: str
    version: int = 0
    """This is the version of the contracts."""


class Name(BaseModel):
    account: str
    pseudonym: str | None
    is_shared: bool = False
    """This is true if another member has the same pseudonym, but for case, accents or spacing."""
    has_record: bool = True


Words = list[str | Name]
"""This is a sentence in pieces, each of which is text or an account's name."""


class Summary(Name):
    scores: dict[str, float | None]
    """These are the live scores. A score with no evidence behind it is null."""
    risk: float
    """This is the chance that its next rating is bad. With no evidence, it is a newcomer's."""
    evidence: float
    verdict: VerdictWord
    """This is the risk in a word. Where it is unknown, the risk is too uncertain to show."""
    level: VerdictWord
    """This is another name for `verdict`."""
    volume: float
    """This is the faded price of its well-rated deals, in whole tokens."""
    flagged: bool
    expelled: bool
    ring: int | None = None
    """This is the number of the suspected ring that it is in. That accuses nobody."""


class Scored(Summary):
    proven_epoch: int | None = None
    proven: dict[str, float] | None = None
    moved_from: str | None = None
    """This is the address that was asked about, if the account has left it. Do not deal with it."""
    moved_at: int | None = None
    """This is the Unix time of its latest move to another wallet."""


class Scores(BaseModel):
    accounts: list[Scored | None]
    """They are in the order asked for, with null for an account that the network does not know."""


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
    unknown: list[str] = []
    """These name the scores that had no evidence behind them yet."""


class Facts(BaseModel):
    """What an account's standing says of it, as of the epoch's snapshot."""

    account: str
    risk: float
    evidence: float
    flagged: bool
    expelled: bool
    verdict: VerdictWord
    volume: float
    """This is in whole tokens, as is `complaint_price`."""
    complaints: int
    complaint_price: float
    moved_at: int
    """This is the Unix time of its latest move to another wallet, or 0."""


class Complaints(BaseModel):
    """Ratings below the middle, even if they were corrected later."""

    count: int
    price: float
    """This is their total price, in whole tokens."""


class Agent(BaseModel):
    """What a bridged registry says of an agent. None of it is under a root."""

    wallet: str | None
    """This is the address to pay. A sale clears it."""
    sold_in: list[int]
    """These are the blocks of its sales since its first rating. Its record stays with it."""
    has_new_wallet: bool
    """This is true if it had another wallet when it was first rated under its present owner."""


class Profile(Scored):
    uri: str | None
    why: str
    """This says in a sentence what stands behind the risk."""
    flag_reason: str | None
    expulsion_reason: str | None
    history: list[Point]
    explanations: dict[str, Explanation]
    incoming: dict[str, Links]
    outgoing: dict[str, Links]
    complaints: Complaints | None = None
    new_complaints: Complaints | None = None
    """These came after the latest final root's snapshot. A gate counts them against it at once."""
    proven_facts: Facts | None = None
    agent: Agent | None = None


class Text(BaseModel):
    """A review or a reply. It is its writer's own words, and may be a URI."""

    number: int
    """The moderator hides the text by this number."""
    text: str
    """It is empty if it is hidden, though the chain keeps it."""
    is_own: bool | None
    """This is false if the application wrote it in its author's name, and null if imported."""
    hidden_because: str | None


class Rating(Link):
    """One rating, whose `account` is the rater. What is not known of it is null."""

    is_bad: bool
    time: float | None = None
    transaction: str | None = None
    given_by: Literal["client", "application", "import"] | None = None
    application: str | None = None
    deal: str | None = None
    """This is the application's id for the deal, in decimal."""
    price: float | None = None
    """The price is in whole tokens."""
    tag: str | None = None
    review: Text | None = None
    reply: Text | None = None
    status: RatingStatus = "stands"
    """A withdrawn or struck rating counts for nothing."""
    first_value: float | None = None
    """This is its value before any amendment."""
    strike_reason: str | None = None


class Trust(BaseModel):
    live: float
    proven: float | None
    """This is what the oracle's `trust` returns."""
    experience: float | None


class Risk(BaseModel):
    """The chance, from 0 to 1, that the account's next rating is bad."""

    risk: float
    evidence: float
    verdict: VerdictWord
    volume: float
    personal_risk: float | None
    """This is the same chance for a rating by the viewer. It is never under a root."""
    reasons: list[str]
    moved_to: str | None = None
    """This is its wallet, if the account has left the address that was asked about."""


class Pick(Summary):
    trust: float
    experience: float | None
    last_rating: float | None = None
    """This is the latest rating that the truster gave it."""
    personal_risk: float | None = None


class Rings(BaseModel):
    """Groups that mostly praise each other, the most suspicious first."""

    rings: list[Ring]
    total: int
    caution: str
    names: dict[str, Name] = {}
    """These are the names of the members and backers that have a pseudonym."""
    first_number: int = 1
    """Groups are numbered from the most suspicious."""
    keys: list[str] = []
    """This names, for each group, a member by which `of` finds it."""


class Proof(BaseModel):
    epoch: int
    scores: dict[str, float | str]
    leaf: list[str]
    path: list[str]


class Proofs(BaseModel):
    epoch: int
    proofs: list[Proof | None]
    """They are in the order asked for, with null for an account that has no leaf."""


class StandingProof(BaseModel):
    epoch: int
    facts: Facts
    leaf: tuple[str, list[str]]
    """This holds the account and all its facts, as the contracts' integers."""
    path: list[str]


class Proposal(BaseModel):
    proposal: int
    proposer: str
    root: str
    window_ends: int
    outcome: str
    blocked_by: int | None
    """This is the oldest rival that keeps it from becoming final."""
    disputes: list[int] = []


class Epoch(BaseModel):
    epoch: int
    snapshot_block: int
    rulebook: int
    root: str | None
    proposals: list[Proposal]
    has_tree: bool = False
    """This is true if this server keeps the epoch's tree."""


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


class Happening(BaseModel):
    block: int | None
    time: float | None
    words: Words
    dispute: int | None = None


class Payment(BaseModel):
    """The money that moved when a game was closed, in wei. Gas was repaid move by move before."""

    recipient: str
    amount: str
    burnt: str


class Refund(BaseModel):
    """A call of the oracle, which anyone can send, that frees a stake for its owner."""

    function: Literal["refund", "refund_dispute"]
    number: int


class Story(Dispute):
    told: list[Happening]
    now: str | None
    """This says where the game stands, if it has no winner."""
    is_closed: bool = False
    payment: Payment | None = None
    """Contracts before version 4 do not log it."""
    refund: Refund | None = None
    """This is the next step to free the challenger's stake, if the game is over but unclosed."""


class Marked(Name):
    reason: str


class Overview(BaseModel):
    ratings: int
    seeds: Page[Name]
    lately: list[Happening]
    flagged: Page[Marked]
    expelled: Page[Marked]
    roles: dict[str, list[Name]] = {}
    """These are the owner, steward, moderator, registrar, applications and monitors."""
    has_all_roles: bool = True
    """This is false while the server is still reading old blocks for them."""
    final_epoch: int | None = None
    root_age_seconds: float | None = None


class Logged(BaseModel):
    event: str
    fields: dict[str, str]


class Transaction(BaseModel):
    hash: str
    block: int
    time: float | None
    sender: str
    total: int
    events: list[Logged]


class Grant(BaseModel):
    provider: Name
    application: str
    deal: str


class Recovery(BaseModel):
    """The registrar's request to move an account. Its wallet can veto that until it is done."""

    wallet: str
    in_seconds: float
    """This is how long it is until the recovery can be finished."""


class Claim(Recovery):
    account: Name


class Given(BaseModel):
    provider: Name
    rating: Rating


class Penalty(BaseModel):
    """What a voucher owes for an expulsion that is not settled yet."""

    expelled: Name
    tokens: float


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
    wallet: str
    """This is the account's present wallet, which alone can act for it."""
    offered_to: str | None
    """This is the wallet that can accept the account."""
    recovery: Recovery | None
    claims: list[Claim]
    """These are the accounts that the registrar has asked to move to this address."""
    endorsees: list[Name]
    vouchees: list[Name]
    depositor: str | None
    """This is the wallet that gets back what is left of the deposit."""
    penalties: list[Penalty]
    given: list[Given]
    """These are its latest ratings of the last few accounts that it rated, one for each."""
    refunds: list[Refund]
