"""This module keeps URLs that hold keys, such as a node's or a webhook's, out of messages."""

import re
import traceback
from urllib.parse import urlsplit

from trustroot.support.errors import InputError

SHORTEST_KEY = 8

_hidden: set[str] = set()


def hide(uri: str) -> None:
    """Register a URL as secret, so that `scrubbed` removes it and any part that may be a key."""
    try:
        parts = urlsplit(uri)
    except ValueError:  # Its message would quote the address.
        raise InputError("the address of a node or webhook is not a valid URL") from None
    pieces = re.split(r"[/&=.:@]", f"{parts.netloc}/{parts.path}/{parts.query}")
    _hidden.update(piece for piece in pieces if len(piece) >= SHORTEST_KEY)
    _hidden.update(filter(None, (uri, parts.netloc, parts.password)))


def scrubbed(text: str) -> str:
    """Return the text with every registered secret replaced by "[hidden]"."""
    for secret in sorted(_hidden, key=len, reverse=True):
        text = text.replace(secret, "[hidden]")
    return text


def scrubbed_traceback(error: BaseException) -> str:
    """Return an exception's traceback with all secrets removed, so that it can be logged."""
    return scrubbed("".join(traceback.format_exception(error))).rstrip()
