"""Deploying the contracts and wiring them together."""

from dataclasses import astuple
from typing import Any

from ape.api import AccountAPI

from trustroot.chain.artifacts import artifact
from trustroot.chain.contract import Contract, creation
from trustroot.chain.deployment import LEDGERS, Deployment
from trustroot.chain.network import connected_node, send
from trustroot.chain.settings import Settings, wei
from trustroot.models.fixed_point import to_fixed


def deploy(sender: AccountAPI, settings: Settings) -> Deployment:
    node = connected_node()
    block = node.head()
    at: dict[str, str] = {}

    def create(name: str, *args: Any) -> None:
        at[name] = str(send(creation(artifact(name), *args), sender).contract_address)

    terms = (
        wei(settings.bond),
        settings.epoch_length,
        settings.window,
        to_fixed(settings.reputation_weight),
    )
    create("Accounts")
    create("FeEx", at["Accounts"], astuple(settings.rules.experience))
    create(
        "Endorsements",
        *(at["Accounts"], at["FeEx"], settings.endorsement_half_life, settings.flag_liability),
    )
    vouch_terms = (
        wei(settings.deposit),
        to_fixed(settings.min_penalty),
        settings.vouch_half_life,
        settings.exit_delay,
    )
    create("Vouches", at["Accounts"], settings.treasury or sender.address, vouch_terms)
    create("Seeds", at["Accounts"], settings.seeds)
    ledgers, rules = [at[name] for name in LEDGERS], settings.rules
    create("Referee", ledgers, (rules.rounds, *astuple(rules.reliability)))
    create("Disputes", at["Referee"], settings.clock)
    create("ReputationOracle", ledgers, at["Disputes"], terms)
    for name in (*LEDGERS, "Disputes"):
        send(Contract(node, name, at[name]).call("wire", at["ReputationOracle"]), sender)
    return Deployment(chain_id=node.chain_id(), block=block, addresses=at, settings=settings)
