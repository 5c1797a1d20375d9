"""This module sets the limits on what a request may ask for."""

from typing import Annotated

from fastapi import Path, Query

PageNumber = Annotated[int, Query(ge=1, le=10**9)]
PageSize = Annotated[int, Query(ge=1, le=200)]
RatingsSize = Annotated[int, Query(ge=1, le=25)]
"""Each rating on a page can cost two requests to the node."""
RingsSize = Annotated[int, Query(ge=0, le=10)]
"""Describing a group takes a run of the engine."""
PriceText = Annotated[str, Query(max_length=80)]
"""A price stays text, so that no digit is lost."""
Accounts = Annotated[list[str], Query(alias="account", min_length=1, max_length=100)]
TransactionHash = Annotated[str, Path(pattern=r"^0x[0-9a-fA-F]{64}$")]
