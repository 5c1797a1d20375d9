"""This module is a client for the HTTP API of `trustroot serve`."""

from dataclasses import asdict
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests
from pydantic import BaseModel, ValidationError

from trustroot.oracle.gate import Check, DealPolicy, Payment
from trustroot.ratings.columns.prices import Price
from trustroot.support.errors import ChainError, InputError

TIMEOUT_SECONDS = 30

Answer = TypeVar("Answer", bound=BaseModel)


def check_account(
    api: str,
    account: object,
    price: Price,
    open_deals: Price = 0,
    policy: DealPolicy | None = None,
) -> Check:
    """Ask a server whether an account may be paid a price.

    The answer is only the server's word. `Trustroot.check_account` works it out from your own node.

    Args:
        api: The address of the server's page, such as "http://127.0.0.1:8480".
        account: The account that would be paid, as an address or a name such as "agent:6".
        price: The deal's price, in whole units such as ether.
        open_deals: What the account already holds of yours, in whole units.
        policy: What you ask of an account. The default is `DealPolicy()`.

    Returns:
        A `Check`, which is true if the account may be paid.

    Raises:
        InputError: An argument cannot be used, or the server refused the request.
        ChainError: The server cannot be reached, or gave no usable answer.

    Example:
        >>> check = check_account("http://127.0.0.1:8480", "agent:6", price=0.25)
        >>> if not check:
        ...     print(check.reasons[0])
    """
    price, open_deals, policy = Payment.of(price, open_deals, policy)
    query = {"account": str(account), "price": price, "open_deals": open_deals}
    return get(api, "check", Check, query | asdict(policy))


def checked_origin(api: str) -> str:
    """Return a server's address without its last slash, or raise an `InputError`."""
    if not api.startswith(("http://", "https://")):
        raise InputError("the API's address must begin with http:// or https://")
    return api.rstrip("/")


def get(api: str, route: str, kind: type[Answer], query: dict[str, Any]) -> Answer:
    """Return a route's answer. A refusal is an `InputError`, and any failure a `ChainError`."""
    try:
        response = requests.get(
            f"{checked_origin(api)}/api/{route}", query, timeout=TIMEOUT_SECONDS
        )
    except requests.RequestException as error:  # Its message may hold a password.
        raise ChainError(f"the API cannot be reached ({type(error).__name__})") from None
    try:
        if response.ok:
            return kind.model_validate_json(response.content)
        # The API gives its own reason for whatever it lacks, so "Not Found" means a wrong address.
        if (detail := response.json()["detail"]) != "Not Found":
            raise (InputError if response.status_code < 500 else ChainError)(detail)
    except (ValidationError, requests.JSONDecodeError, KeyError, TypeError):
        pass
    raise ChainError(
        f"{urlsplit(api).hostname} gave no answer of Trustroot's API (status"
        f" {response.status_code}): pass the address of the page of `trustroot serve`"
    )
