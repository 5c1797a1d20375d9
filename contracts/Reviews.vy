# pragma version ~=0.4.3
"""
@title Reviews
@notice This contract publishes the words that go with a rating in FeEx: its client's review and
        tag, and its provider's reply. A text can be a URI. Texts are logged and not stored, and
        bear on no score. A later one replaces an earlier one, and an empty one removes it.

        The moderator of Endorsements can ask explorers to hide a text. Nothing takes a text off
        the chain: every version of it stays in the logs for good, for anyone to read.
"""

from .interfaces import IAccounts
from .interfaces import IFeEx
from .interfaces import ILedger
from .interfaces import IStandingOracle
from .modules import deal_book as deals
from .modules import signatures
from .modules import typed_data
from .modules import wallets
from .modules import wiring

initializes: signatures
initializes: wallets

exports: wallets.ACCOUNTS


interface Feedback:
    def owner() -> address: view
    def is_clients_only(application: address) -> bool: view
    def snapshot_block() -> uint256: view
    def SMART_WALLETS() -> address: view


interface Moderated:
    def moderator() -> address: view


# Every event has a number, from 1, by which a text can be hidden.
event Reviewed:
    client: indexed(address)
    provider: indexed(address)
    number: uint256
    application: address
    deal: uint256
    client_spoke: bool
    tag: String[MAX_TAG]
    text: String[MAX_TEXT]


event Replied:
    client: indexed(address)
    provider: indexed(address)
    number: uint256
    application: address
    deal: uint256
    provider_spoke: bool
    text: String[MAX_TEXT]


event TextHidden:
    text: indexed(uint256)
    is_hidden: bool
    reason: String[256]


# The fields are those of `PastDetails`.
event DetailsImported:
    client: indexed(address)
    provider: indexed(address)
    number: uint256
    application: address
    deal: uint256
    score: uint256
    price: uint256
    time: uint256
    status: uint256
    tag: String[MAX_TAG]
    text: String[MAX_TEXT]


# This comes straight after the DetailsImported of a rating that has a reply.
event ReplyImported:
    number: uint256
    text: String[MAX_TEXT]


# What an import into FeEx leaves out of a rating. It leaves out a withdrawn or struck one wholly.
struct PastDetails:
    client: address
    provider: address
    application: address  # the zero address if it is not known
    deal: uint256  # the largest number if it is not known
    score: uint256
    price: uint256
    time: uint256
    status: uint256  # 0 if it stands, 1 if amended, 2 if withdrawn, 3 if struck
    tag: String[MAX_TAG]
    review: String[MAX_TEXT]
    reply: String[MAX_TEXT]


# A tag and a text can have this many bytes.
MAX_TAG: public(constant(uint256)) = 32
MAX_TEXT: public(constant(uint256)) = 1024
# One `import_details` can send this many rows.
MAX_BATCH: public(constant(uint256)) = 50
STRUCK: constant(uint256) = 3

DOMAIN_NAME: constant(bytes32) = keccak256("Trustroot Reviews")
REVIEW_TYPE: constant(bytes32) = keccak256(
    "Review(address application,address client,address provider,uint256 deal,string tag,string text,uint256 nonce,uint256 deadline)"
)

ORACLE: public(immutable(address))
FEEX: immutable(IFeEx)
ENDORSEMENTS: immutable(Moderated)

# This is the number of the latest event, which tells an index whether it has seen them all.
event_count: public(uint256)
# This counts the rows that `import_details` has taken.
details_imported: public(uint256)
review_counts: HashMap[bytes32, uint256]


@deploy
def __init__(oracle: IStandingOracle):
    """
    @notice Find the ledgers through the oracle.
    @dev Reverts if `oracle` has no code.
    @param oracle The deployment's ReputationOracle.
    """
    assert oracle.address.is_contract, "Reviews: oracle is not a contract"
    ledgers: DynArray[ILedger, wiring.MAX_LEDGERS] = staticcall oracle.ledgers()
    ORACLE = oracle.address
    FEEX = IFeEx(ledgers[wiring.FEEX].address)
    ENDORSEMENTS = Moderated(ledgers[wiring.ENDORSEMENTS].address)
    wallets.__init__(IAccounts(ledgers[wiring.ACCOUNTS].address))
    signatures.__init__(staticcall Feedback(FEEX.address).SMART_WALLETS())


@external
def review(
    application: address,
    client: address,
    provider: address,
    deal: uint256,
    tag: String[MAX_TAG],
    text: String[MAX_TEXT],
):
    """
    @notice Give a rating a tag and a review, as its client or as its application.
    @dev Reverts if the deal is not rated, or if the caller is neither the client's present wallet
         nor the application. That has to be authorised, not limited to its clients' own feedback,
         and not the provider.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rated.
    @param provider Any wallet of the account that was rated.
    @param deal The application's own id for the deal.
    @param tag At most 32 bytes, such as "delivery". It may be empty.
    @param text At most 1,024 bytes. An empty text removes the earlier one.
    """
    deal_key: deals.Deal = self._rated_deal(application, client, provider, deal)
    self._review(
        deal_key, self._is_from_author(deal_key.client, deal_key.provider, application), tag, text
    )


@external
def review_signed(
    application: address,
    client: address,
    provider: address,
    deal: uint256,
    tag: String[MAX_TAG],
    text: String[MAX_TEXT],
    nonce: uint256,
    deadline: uint256,
    signature: Bytes[signatures.MAX_SIGNATURE],
):
    """
    @notice Give a rating a tag and a review with its client's signature. Anyone may send it.
    @dev Reverts if the signature has expired or is not by the client's present wallet, if the deal
         is not rated, or if the nonce has changed since the signing.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rated.
    @param provider Any wallet of the account that was rated.
    @param deal The application's own id for the deal.
    @param tag At most 32 bytes, such as "delivery". It may be empty.
    @param text At most 1,024 bytes. An empty text removes the earlier one.
    @param nonce The deal's `review_count`.
    @param deadline The last Unix time at which the signature is good.
    @param signature The client's signature of the EIP-712 `Review` with the other arguments.
    """
    assert block.timestamp <= deadline, "Reviews: signature expired"
    signed: deals.Deal = deals.Deal(
        application=application, client=client, provider=provider, id=deal
    )
    message: bytes32 = keccak256(
        abi_encode(REVIEW_TYPE, signed, keccak256(tag), keccak256(text), nonce, deadline)
    )
    assert signatures._is_signed_by(
        wallets._wallet(client), typed_data._digest(DOMAIN_NAME, message), signature
    ), "Reviews: not signed by the client"
    deal_key: deals.Deal = self._rated_deal(application, client, provider, deal)
    assert nonce == self.review_counts[deals._hash(deal_key)], "Reviews: outdated signature"
    self._review(deal_key, True, tag, text)


@external
def reply(
    application: address, client: address, provider: address, deal: uint256, text: String[MAX_TEXT]
):
    """
    @notice Answer a rating, as its provider or as its application.
    @dev Reverts if the deal is not rated, or if the caller is neither the provider's present wallet
         nor the application. That has to be authorised, not limited to its clients' own feedback,
         and not the client.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rated.
    @param provider Any wallet of the account that was rated.
    @param deal The application's own id for the deal.
    @param text At most 1,024 bytes. An empty text removes the earlier one.
    """
    deal_key: deals.Deal = self._rated_deal(application, client, provider, deal)
    provider_spoke: bool = self._is_from_author(deal_key.provider, deal_key.client, application)
    number: uint256 = self._next_number()
    log Replied(
        client=deal_key.client,
        provider=deal_key.provider,
        number=number,
        application=application,
        deal=deal,
        provider_spoke=provider_spoke,
        text=text,
    )


@external
def set_hidden(text: uint256, is_hidden: bool, reason: String[256]):
    """
    @notice As the moderator of Endorsements, have explorers hide a review with its tag, or a reply.
            That holds for all its versions, later ones too.
    @dev Reverts if the caller is not that moderator, if no event has the number, or if the reason
         is empty.
    @param text The number of the event that logged any version.
    @param is_hidden False has the text shown again.
    @param reason A public explanation, which is only logged.
    """
    assert msg.sender == staticcall ENDORSEMENTS.moderator(), "Reviews: not the moderator"
    assert text > 0 and text <= self.event_count, "Reviews: no such text"
    assert len(reason) > 0, "Reviews: no reason"
    self._next_number()
    log TextHidden(text=text, is_hidden=is_hidden, reason=reason)


@external
def import_details(first_row: uint256, rows: DynArray[PastDetails, MAX_BATCH]):
    """
    @notice As the owner of FeEx, send the details of imported ratings, the oldest first.
    @dev Reverts if the caller is not that owner, if the first epoch has opened, if these are not
         the next rows, or if a row has an unknown status or a zero client or provider.
    @param first_row The present `details_imported`, so that no batch counts twice.
    @param rows Up to 50 rows. Scores run from 0 to 10**9, and times are Unix times.
    """
    feex: Feedback = Feedback(FEEX.address)
    assert msg.sender == staticcall feex.owner(), "Reviews: not the owner"
    assert staticcall feex.snapshot_block() == 0, "Reviews: the first epoch has opened"
    assert first_row == self.details_imported, "Reviews: not the next rows"
    self.details_imported += len(rows)
    for row: PastDetails in rows:
        assert row.status <= STRUCK, "Reviews: unknown status"
        client: address = self._register(row.client)
        provider: address = self._register(row.provider)
        number: uint256 = self._next_number()
        log DetailsImported(
            client=client,
            provider=provider,
            number=number,
            application=row.application,
            deal=row.deal,
            score=min(row.score, 10**9),
            price=row.price,
            time=min(row.time, 2**32 - 1),
            status=row.status,
            tag=row.tag,
            text=row.review,
        )
        if len(row.reply) != 0:
            number = self._next_number()
            log ReplyImported(number=number, text=row.reply)


@external
@view
def review_count(
    application: address, client: address, provider: address, deal: uint256
) -> uint256:
    """
    @notice Count the versions that a deal's review has had.
    @param application The application that the deal belongs to.
    @param client Any wallet of the account that rated.
    @param provider Any wallet of the account that was rated.
    @param deal The application's own id for the deal.
    @return The count, which is the nonce for `review_signed`.
    """
    return self.review_counts[deals._hash(wallets._deal(application, client, provider, deal))]


@internal
def _review(deal: deals.Deal, client_spoke: bool, tag: String[MAX_TAG], text: String[MAX_TEXT]):
    self.review_counts[deals._hash(deal)] += 1
    number: uint256 = self._next_number()
    log Reviewed(
        client=deal.client,
        provider=deal.provider,
        number=number,
        application=deal.application,
        deal=deal.id,
        client_spoke=client_spoke,
        tag=tag,
        text=text,
    )


@internal
def _next_number() -> uint256:
    self.event_count += 1
    return self.event_count


@internal
def _register(wallet: address) -> address:
    extcall wallets.ACCOUNTS.register(wallet)
    return wallets._account(wallet)


@internal
@view
def _rated_deal(
    application: address, client: address, provider: address, id: uint256
) -> deals.Deal:
    assert staticcall FEEX.is_rated(application, client, provider, id), "Reviews: deal is not rated"
    return wallets._deal(application, client, provider, id)


@internal
@view
def _is_from_author(author: address, other_side: address, application: address) -> bool:
    """
    @dev Tell whether the author itself is the sender. Reverts unless the sender may write for it.
    """
    if msg.sender == wallets._wallet(author):
        return True
    assert (
        msg.sender == application
        and wallets._account(application) != other_side
        and staticcall FEEX.is_application(application)
        and not staticcall Feedback(FEEX.address).is_clients_only(application)
    ), "Reviews: not allowed to write"
    return False
