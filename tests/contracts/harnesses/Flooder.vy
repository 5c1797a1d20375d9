# pragma version ~=0.4.3
"""
@title A member that fills a block with logs
"""


interface Endorsements:
    def join(pseudonym: String[64], uri: String[256]): nonpayable
    def renew(): nonpayable


@external
def join(endorsements: Endorsements):
    extcall endorsements.join("flooder", "")


@external
def flood(endorsements: Endorsements, count: uint256):
    for _: uint256 in range(count, bound=10**5):
        extcall endorsements.renew()
