# pragma version ~=0.4.3
"""
@notice Refuses all ether.
"""


@external
def ping():
    pass
