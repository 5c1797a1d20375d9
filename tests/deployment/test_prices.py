"""Measuring a chain, and the gas terms and previews that follow from it."""

from decimal import Decimal

import pytest
from ape import networks

from trustroot.deployment.gas import suited_gas
from trustroot.deployment.prices import PRAGUE, Prices, measured_prices
from trustroot.deployment.settings import GasSettings, Settings
from trustroot.deployment.steps import Journal, checked_gas, remaining_gas
from trustroot.node.ape_bridge import connected_node
from trustroot.node.fees import GWEI
from trustroot.node.rpc import Node, RpcError
from trustroot.support.errors import ChainError

AMSTERDAM = Prices(creation=213_600, new_slot=102_920, code_byte=1_530, least_byte=64)
USUAL, CAP = GasSettings.usual(), 16_777_216


class PricedChain(Node):
    """A public chain whose node works out the trial calls' gas from a list of prices."""

    def __init__(self, prices=PRAGUE, *, excess=1, cap=10**9, block=10**9, **answers):
        self.prices, self.excess, self.cap = prices, excess, cap
        self.answers = {
            "eth_chainId": "0xaa36a7",
            "eth_maxPriorityFeePerGas": "0x1",
            "eth_getCode": "0x",
            "eth_call": hex(prices.rewrite + 8),
            "eth_getBlockByNumber": {"gasLimit": hex(block)},
        } | answers

    def request(self, method, *params):
        if method == "eth_estimateGas" and method not in self.answers:
            return hex(round(self._gas(params[0]) * self.excess))
        if self.answers[method] is None:
            raise RpcError(-32601, "not here")
        return self.answers[method]

    def _gas(self, call):
        prices, data, slots = self.prices, bytes.fromhex(call["data"][2:]), 0
        if "to" in call:
            return prices.transaction + len(data) * prices.least_byte
        while data.startswith(b"\x60\x01"):
            data, slots = data[6:], slots + 1
        gas = prices.creation + slots * prices.new_slot + len(data[6:]) * prices.data_byte
        gas += int.from_bytes(data[1:3]) * prices.code_byte
        if gas > self.cap:
            raise RpcError(-32000, "gas required exceeds allowance")
        return gas


def proposed(node, **given):
    return checked_gas(suited_gas(node, GasSettings(**given)))


def gas_to_deploy(node):
    journal = Journal(chain_id=1, block=0, deployer="0x" + "11" * 20, settings=Settings())
    return remaining_gas(node, journal, measured_prices(node, "this"))


def test_anvil_gets_the_usual_terms_for_a_few_requests_from_nobody(monkeypatch, caplog):
    node, posts = connected_node(), []
    post = node._post
    monkeypatch.setattr(node, "_post", lambda part, *rest: posts.append(part) or post(part, *rest))
    assert proposed(node) == USUAL
    assert (len(posts), "from" in str(posts), caplog.text) == (3, False, "")


def test_apes_own_evm_gets_the_usual_terms(caplog):
    with networks.ethereum.local.use_provider("test"):
        assert proposed(connected_node()) == USUAL
    assert "Warning" not in caplog.text


@pytest.mark.parametrize("excess", [1, 1.03])
def test_estimates_that_are_a_little_high_change_nothing(excess):
    assert proposed(PricedChain(excess=excess)) == USUAL


def test_cheaper_chain_gets_the_usual_terms_and_a_lower_preview():
    cheap = PricedChain(Prices(6_000, 30_000, 10_000, 2_000, 100, 8, 4))
    assert proposed(cheap) == USUAL
    assert gas_to_deploy(cheap) < 0.6 * gas_to_deploy(PricedChain())


@pytest.mark.parametrize(
    ("prices", "raised"),
    [
        (AMSTERDAM, {"move_gas", "upholding_gas", "rejecting_gas"}),
        (Prices(40_000, 72_000, data_byte=80), {"transaction_gas", "move_gas", "hash_gas"}),
        (
            AMSTERDAM._replace(rewrite=12_000),
            {"move_gas", "repayment_gas", "upholding_gas", "rejecting_gas"},
        ),
    ],
)
def test_dearer_chain_is_measured_and_gets_higher_terms(prices, raised, caplog):
    assert measured_prices(PricedChain(prices), "this") == prices
    higher = {name for name, value in proposed(PricedChain(prices)) if value > dict(USUAL)[name]}
    assert (higher, caplog.text) == (raised | {"covered_gas", "entry_gas"}, "")


def test_allowance_beyond_what_keepers_accept_is_bounded_with_a_warning(caplog):
    assert proposed(PricedChain(Prices(data_byte=500))).hash_gas == 8 * 512
    assert "calls for a gas.hash_gas of 16,000 gas" in caplog.text


def test_given_terms_stay_and_the_cover_follows_them():
    terms = proposed(PricedChain(), move_gas=USUAL.move_gas + 50_000, data_fee=1)
    assert (terms.covered_gas, terms.data_fee) == (USUAL.covered_gas + 100_000, 1)


@pytest.mark.parametrize(("suggested", "gwei"), [(0, 1), (2.5, 3), (900, 5)])
def test_tip_allowance_follows_the_node_within_bounds(suggested, gwei, caplog):
    node = PricedChain(eth_maxPriorityFeePerGas=hex(int(suggested * GWEI)))
    assert proposed(node).tip_allowance == gwei
    assert ("gas.tip_allowance" in caplog.text) == (suggested > gwei)


@pytest.mark.parametrize(("quote", "ether"), [(10**12, "0.000002"), (10**30, "0.0001")])
def test_data_fee_is_twice_a_rollups_quote_within_a_bound(quote, ether):
    assert proposed(PricedChain(eth_getCode="0x01", eth_call=hex(quote))).data_fee == Decimal(ether)


@pytest.mark.parametrize(
    ("answers", "said"),
    [
        ({"eth_estimateGas": None}, "will not estimate gas (not here)"),
        ({"eth_estimateGas": "0x5208"}, "its estimates do not grow"),
        ({"eth_maxPriorityFeePerGas": None}, "suggests no tip"),
        ({"eth_getCode": "0x01", "eth_call": None}, "quotes no fee for data"),
    ],
)
def test_node_that_will_not_answer_gets_the_usual_terms_with_a_warning(answers, said, caplog):
    assert proposed(PricedChain(**answers)) == USUAL
    assert said in caplog.text


@pytest.mark.parametrize("answer", [None, "0x"])
def test_node_that_cannot_measure_a_rewrite_keeps_its_other_prices(answer, caplog):
    assert measured_prices(PricedChain(AMSTERDAM, eth_call=answer), "this") == AMSTERDAM
    assert "will not measure a write to storage" in caplog.text


def test_deployment_is_refused_beforehand_only_if_a_transaction_would_not_fit():
    assert gas_to_deploy(PricedChain(AMSTERDAM)) > 6 * gas_to_deploy(PricedChain(cap=CAP))
    with pytest.raises(ChainError, match=r"deploying FeEx .* cap of 16,777,216"):
        gas_to_deploy(PricedChain(AMSTERDAM, cap=CAP))
    with pytest.raises(ChainError, match="a block holds 6,000,000"):
        gas_to_deploy(PricedChain(block=6_000_000))
