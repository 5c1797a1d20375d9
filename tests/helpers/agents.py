"""TrustChain dealings without a network."""

import secrets

from trustroot.trustchain import Deal

ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141


def offer(proposer, partner, given=1, taken=0):
    deal = Deal(secrets.token_bytes(32), given * 10**6, taken * 10**6)
    return proposer.propose(partner.address, partner.head(), [deal])[0]


def trade(proposer, partner, given=1, taken=0, approve=lambda record: None):
    proposal = offer(proposer, partner, given, taken)
    (record,) = partner.countersign([proposal], approve)
    proposer.complete([proposal], [record.partner_signature])
    return record


def malleated(signature):
    s = ORDER - int.from_bytes(signature[32:64])
    return signature[:32] + s.to_bytes(32) + bytes([55 - signature[64]])
