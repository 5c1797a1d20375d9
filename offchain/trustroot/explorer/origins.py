"""Where a listed rating came from: when it was given, in which transaction, and on whose word."""

from typing import Any

from trustroot.explorer import views
from trustroot.explorer.dates import Dates
from trustroot.index.tables import ACCOUNT_INDEX
from trustroot.node.events import POSITIONS_PER_BLOCK
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import address_bytes

_LATEST = f"""
    SELECT position, block_number, position IN (SELECT position FROM FeedbackImported),
        position + 1 IN (SELECT position FROM ClientSpoke),
        (SELECT time FROM RatingStored WHERE position = feedback.position + 1)
    FROM feedback WHERE client = {ACCOUNT_INDEX} AND provider = {ACCOUNT_INDEX} AND position < ?
    ORDER BY position DESC LIMIT 1
"""


def add_origins(
    epochs: Epochs, dates: Dates, head: int, provider: str, ratings: list[views.Rating]
) -> None:
    index, end = epochs.index, (head + 1) * POSITIONS_PER_BLOCK
    found: list[tuple[Any, ...]] = []
    topics = {}
    for rating in ratings:
        pair = address_bytes(rating.account), address_bytes(provider)
        if row := index.db.execute(_LATEST, (*pair, end)).fetchone():
            found.append((rating, *row))
            topics[row[0]] = None, *(f"0x{account.hex():0>64}" for account in pair)
    hashes = dates.transactions(index.contracts["FeEx"], topics)
    times = dates.times(at for _, at, *_ in found)
    import_begun = index.db.execute("SELECT as_of, block_number FROM ImportBegun").fetchone()
    for (rating, at, block, is_imported, spoke, stored), time in zip(found, times, strict=True):
        rating.transaction, rating.time = hashes.get(at), time
        if is_imported:
            as_of, begun = import_begun
            rating.given_by = "import"
            by_age = int(as_of) - (begun - block) * epochs.block_time
            rating.time = by_age if stored is None else stored
        else:
            rating.given_by = index.contracts.given_by(spoke)
