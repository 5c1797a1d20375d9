# pragma version ~=0.4.3
"""
@title A resolver that turns attestations into ratings
@notice This is an application of FeEx, and the resolver of one schema on the Ethereum Attestation
        Service (EAS). Each attestation of that schema becomes its attester's rating of its
        recipient, in the same transaction. One that cannot be a rating is refused.

        A revocation withdraws the rating. FeEx can withdraw only a pair's latest rating, within its
        amend window. Otherwise the attestation is revoked all the same, and an event says why the
        rating stays.

        The resolver has no owner and no settings, and takes no ether.
"""

from ..interfaces import IAccounts
from ..interfaces import IFeEx
from . import rating_scale

initializes: rating_scale

exports: (rating_scale.HIGHEST, rating_scale.LOWEST)


event RatingStays:
    uid: indexed(bytes32)
    reason: String[MAX_REASON]


struct Attestation:
    uid: bytes32
    schema: bytes32
    time: uint64
    expiration_time: uint64
    revocation_time: uint64
    referred_uid: bytes32
    recipient: address
    attester: address
    is_revocable: bool
    data: Bytes[MAX_DATA]


# One call can carry this many attestations.
MAX_BATCH: public(constant(uint256)) = 50
# An attestation's data can have this many bytes.
MAX_DATA: public(constant(uint256)) = 2048
MAX_SCHEMA: constant(uint256) = 1024
MAX_REASON: constant(uint256) = 64
# A reason is encoded as a selector, an offset, a length and the text.
MAX_ERROR: constant(uint256) = 4 + 64 + MAX_REASON
NO_NUMBER: constant(uint256) = max_value(uint256)

# Only this contract may call the resolver.
EAS: public(immutable(address))
# This is the UID of the one schema that the resolver accepts.
SCHEMA: public(immutable(bytes32))
# This word of 32 bytes in an attestation's data is its rating. With NO_NUMBER, every rating is 1.
WORD: public(immutable(uint256))
FEEX: public(immutable(IFeEx))
ACCOUNTS: immutable(IAccounts)

# The UID of each attester's latest attestation to a recipient. FeEx keeps only a few bits of it.
latest: HashMap[address, HashMap[address, bytes32]]


@deploy
def __init__(
    accounts: IAccounts,
    feex: IFeEx,
    eas: address,
    schema: String[MAX_SCHEMA],
    word: uint256,
    lowest: int128,
    highest: int128,
):
    """
    @notice Fix the schema and its scale. The owner of FeEx then has to authorise the resolver.
    @dev Reverts if `lowest` is not below `highest`.
    @param accounts The deployment's Accounts.
    @param feex The deployment's FeEx.
    @param eas The EAS contract, which alone may call the resolver.
    @param schema The schema's text. It has to be registered as revocable, with this resolver.
    @param word Which word of 32 bytes in the data is the rating, from 0. With the largest uint256,
           every rating is 1.
    @param lowest The rating that becomes a score of 0.
    @param highest The rating that becomes a score of 10**9.
    """
    ACCOUNTS = accounts
    FEEX = feex
    EAS = eas
    WORD = word
    rating_scale.__init__(lowest, highest)
    # This is the UID that EAS gives to the schema, with this resolver, if it is revocable.
    SCHEMA = keccak256(concat(convert(schema, Bytes[MAX_SCHEMA]), convert(self, bytes20), b"\x01"))


@external
def attest(attestation: Attestation) -> bool:
    """
    @notice As EAS, have an attestation rated.
    @dev Reverts if the caller is not EAS, or if the attestation is of another schema, expires, has
         too little data, is outside the scale or is from a wallet that its account has left. It
         also reverts for any that FeEx refuses, such as one to oneself.
    @param attestation The attestation, as EAS passes it to a resolver.
    @return Always True, since a refusal reverts.
    """
    self._rate(attestation)
    return True


@external
def multiAttest(
    attestations: DynArray[Attestation, MAX_BATCH], values: DynArray[uint256, MAX_BATCH]
) -> bool:
    """
    @notice As EAS, `attest` several times in order: all of them, or none.
    @dev Reverts if `attest` would for any of them.
    @param attestations Up to 50 attestations, as EAS passes them to a resolver.
    @param values The wei sent with each, which is ignored since the resolver takes none.
    @return Always True, since a refusal reverts.
    """
    for attestation: Attestation in attestations:
        self._rate(attestation)
    return True


@external
def revoke(attestation: Attestation) -> bool:
    """
    @notice As EAS, have an attestation's rating withdrawn, if FeEx allows that.
    @dev Reverts if the caller is not EAS, if the attestation is of another schema, or if there is
         too little gas to find out what FeEx allows.
    @param attestation The attestation, as EAS passes it to a resolver.
    @return Always True. `RatingStays` is logged if the rating was not withdrawn.
    """
    self._withdraw(attestation)
    return True


@external
def multiRevoke(
    attestations: DynArray[Attestation, MAX_BATCH], values: DynArray[uint256, MAX_BATCH]
) -> bool:
    """
    @notice As EAS, `revoke` several times in order.
    @dev Reverts if `revoke` would for any of them.
    @param attestations Up to 50 attestations, as EAS passes them to a resolver.
    @param values The wei sent with each, which is ignored since the resolver takes none.
    @return Always True. `RatingStays` is logged for each rating that was not withdrawn.
    """
    for attestation: Attestation in attestations:
        self._withdraw(attestation)
    return True


@external
@pure
def isPayable() -> bool:
    """
    @notice Tell EAS to refuse an attestation that comes with ether.
    @return Always False.
    """
    return False


@internal
def _rate(attestation: Attestation):
    self._check_caller_and_schema(attestation.schema)
    assert attestation.expiration_time == 0, "EasResolver: a rating cannot expire"
    assert self._is_present_wallet(attestation.attester), "EasResolver: account has moved"
    amount: int256 = 1
    if WORD != NO_NUMBER:
        assert WORD < len(attestation.data) // 32, "EasResolver: data is too short"
        amount = extract32(attestation.data, 32 * WORD, output_type=int256)
    is_within: bool = False
    score: uint256 = 0
    is_within, score = rating_scale._score(amount, 0)
    assert is_within, "EasResolver: rating out of range"
    self.latest[attestation.attester][attestation.recipient] = attestation.uid
    extcall FEEX.rate(
        attestation.attester, attestation.recipient, convert(attestation.uid, uint256), score
    )


@internal
def _withdraw(attestation: Attestation):
    self._check_caller_and_schema(attestation.schema)
    if not self._is_present_wallet(attestation.attester):
        log RatingStays(uid=attestation.uid, reason="EasResolver: account has moved")
        return
    if attestation.uid != self.latest[attestation.attester][attestation.recipient]:
        log RatingStays(uid=attestation.uid, reason="EasResolver: not the latest rating")
        return
    is_withdrawn: bool = False
    refusal: Bytes[MAX_ERROR] = b""
    is_withdrawn, refusal = raw_call(
        FEEX.address,
        abi_encode(
            self,
            attestation.attester,
            attestation.recipient,
            attestation.uid,
            method_id=method_id("withdraw_feedback(address,address,address,uint256)"),
        ),
        max_outsize=MAX_ERROR,
        revert_on_failure=False,
    )
    if not is_withdrawn:
        # FeEx gives a reason for every refusal. Without this check, a wallet's estimate of the gas
        # would be just enough for the withdrawal to fail.
        assert len(refusal) > 4, "EasResolver: too little gas"
        reason: String[MAX_REASON] = abi_decode(
            slice(refusal, 4, len(refusal) - 4), String[MAX_REASON]
        )
        log RatingStays(uid=attestation.uid, reason=reason)


@internal
@view
def _check_caller_and_schema(schema: bytes32):
    assert msg.sender == EAS, "EasResolver: not EAS"
    # Anyone can register another schema that names this resolver.
    assert schema == SCHEMA, "EasResolver: another schema"


@internal
@view
def _is_present_wallet(wallet: address) -> bool:
    return staticcall ACCOUNTS.wallet_of(wallet) == wallet
