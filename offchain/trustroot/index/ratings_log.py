"""This module lists the ratings in the index, each with its texts and what became of it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from trustroot.index.deployment import Index
from trustroot.models.fixed_point import ONE
from trustroot.node.events import POSITIONS_PER_BLOCK, position_after
from trustroot.ratings.columns.details import NO_DEAL, Status

ROWS_AT_ONCE = 2_000

_NTH = "row_number() OVER (PARTITION BY client, provider, time ORDER BY position)"
# `{chosen}` is a condition on `client` and `provider`. The nth imported rating of a pair and a
# time has the nth details of that pair and time.
_RATINGS = f"""
    WITH
        amended AS (
            SELECT rating, score, max(position) FROM outcomes
            WHERE {{chosen}} AND position < :end AND status = {Status.AMENDED:d} GROUP BY rating
        ),
        ended AS (
            SELECT rating, status, reason, min(position) FROM outcomes
            WHERE {{chosen}} AND position < :end AND status > {Status.AMENDED:d} GROUP BY rating
        ),
        versions AS (SELECT * FROM texts WHERE {{chosen}} AND position < :end),
        hidden AS (
            SELECT is_reply, client, provider, subject, is_hidden, reason, max(hiding.position)
            FROM TextHidden hiding JOIN versions ON versions.number = hiding.text
            WHERE hiding.position < :end GROUP BY 1, 2, 3, 4
        ),
        shown AS (
            SELECT is_reply, client, provider, subject, number, is_own,
                CASE WHEN is_hidden THEN '' ELSE tag END AS tag,
                CASE WHEN is_hidden THEN '' ELSE text END AS text,
                CASE WHEN is_hidden THEN reason END AS hidden_because, max(position)
            FROM versions LEFT JOIN hidden USING (is_reply, client, provider, subject)
            GROUP BY 1, 2, 3, 4
        ),
        details AS (SELECT * FROM DetailsImported WHERE {{chosen}} AND position < :end),
        described AS (
            SELECT stored.position - 1 AS position, number, application, deal, status
            FROM (
                SELECT *, {_NTH} AS n
                FROM details WHERE status <= {Status.AMENDED:d}
            ) JOIN (
                SELECT *, {_NTH} AS n
                FROM RatingStored WHERE position IN (
                    SELECT position + 1 FROM FeedbackImported
                    WHERE {{chosen}} AND EXISTS (SELECT * FROM details)
                )
            ) stored USING (client, provider, time, n)
        ),
        logged AS (
            SELECT given.position, given.client, given.provider, score, given.block_number,
                0 AS is_imported, application, deal, spoke.position IS NOT NULL AS client_spoke,
                time, price, 0 AS status, hex(application) || deal AS subject
            FROM (SELECT * FROM FeedbackGiven WHERE {{chosen}}) given
            LEFT JOIN ClientSpoke spoke ON spoke.position = given.position + 1
            LEFT JOIN RatingStored stored
                ON stored.position = coalesce(spoke.position, given.position) + 1
            UNION ALL
            SELECT imported.position, imported.client, imported.provider, score,
                imported.block_number, 1, application, deal, 0, time, price, coalesce(status, 0),
                'import ' || number
            FROM (SELECT * FROM FeedbackImported WHERE {{chosen}}) imported
            LEFT JOIN RatingStored stored ON stored.position = imported.position + 1
            LEFT JOIN described ON described.position = imported.position
            UNION ALL
            SELECT position, client, provider, score, NULL, 1, application, deal, 0, time, price,
                status, 'import ' || number
            FROM details WHERE status > {Status.AMENDED:d}
        ),
        ratings AS (
            SELECT logged.position, logged.client, logged.provider,
                coalesce(amended.score, logged.score) AS score, logged.score AS first_score,
                block_number, is_imported, application, deal, client_spoke, time, price,
                coalesce(ended.status, max(amended.rating IS NOT NULL, logged.status)) AS status,
                ended.reason, review.tag,
                review.number, review.text, review.is_own, review.hidden_because,
                reply.number, reply.text, reply.is_own, reply.hidden_because
            FROM logged
            LEFT JOIN amended ON amended.rating = logged.position
            LEFT JOIN ended ON ended.rating = logged.position
            LEFT JOIN shown review
                ON (review.is_reply, review.client, review.provider, review.subject)
                = (0, logged.client, logged.provider, logged.subject)
            LEFT JOIN shown reply ON (reply.is_reply, reply.client, reply.provider, reply.subject)
                = (1, logged.client, logged.provider, logged.subject)
            WHERE logged.position < :end
        )
"""
_LATEST_OF_EACH_PAIR = f"""position IN (
    SELECT max(position) FROM ratings WHERE status <= {Status.AMENDED:d} GROUP BY client, provider
)"""


class Text(NamedTuple):
    """This is the latest version of a review or a reply."""

    number: int
    text: str
    """It is empty if it is hidden."""
    is_own: bool | None
    """This is true if its author sent or signed it, and false if the application did.

    It is None for an imported text.
    """
    hidden_because: str | None


class LoggedRating(NamedTuple):
    """This is one rating, with all that the index knows of it. Accounts are given by index."""

    position: int
    client: int
    provider: int
    score: int
    """This is the score after any amendment."""
    first_score: int
    block_number: int | None
    """This is the block as the contracts number it, which can be below 0.

    It is None for a rating that FeEx never had.
    """
    is_imported: bool
    application: bytes | None
    deal: str | None
    client_spoke: bool
    time: int | None
    """This is the Unix time that FeEx stored. Contracts before version 4 store none."""
    price: int
    """The price is in the token's smallest unit, and is 0 if none was stated."""
    status: Status
    strike_reason: str | None
    tag: str
    review: Text | None
    reply: Text | None

    @property
    def block(self) -> int | None:
        """This is the node's number for the block that logged it, or None if it was imported."""
        return None if self.is_imported else self.position // POSITIONS_PER_BLOCK


class Choice(NamedTuple):
    """This says which ratings to list. Accounts are given by their indexes."""

    provider: int | None = None
    client: int | None = None
    only_latest: bool = False
    """If true, list only each pair's latest rating that is neither withdrawn nor struck."""
    only_bad: bool = False
    tag: str | None = None


def logged_ratings(index: Index, head: int) -> Iterator[list[LoggedRating]]:
    """Yield the ratings that were logged by the block `head`, a batch at a time, in that order."""
    query = f"{_RATINGS.format(chosen='TRUE')} SELECT * FROM ratings ORDER BY position"
    cursor = index.db.execute(query, {"end": position_after(head)})
    while rows := cursor.fetchmany(ROWS_AT_ONCE):
        yield list(map(_rating, rows))


def page_of_ratings(
    index: Index, head: int, choice: Choice, skip: int, size: int
) -> tuple[int, list[LoggedRating]]:
    """Return how many ratings are chosen, and some of them, the newest first."""
    values = choice._asdict() | {"end": position_after(head), "skip": skip, "size": size}
    ends = [f"{end} = :{end}" for end in ("provider", "client") if values[end] is not None]
    conditions = [
        *[_LATEST_OF_EACH_PAIR] * choice.only_latest,
        *[f"score < {ONE // 2}"] * choice.only_bad,
        *["tag = :tag"] * (choice.tag is not None),
    ]
    start = _RATINGS.format(chosen=" AND ".join(ends) or "TRUE")
    chosen = f"FROM ratings WHERE {' AND '.join(conditions) or 'TRUE'}"
    (total,) = index.db.execute(f"{start} SELECT count(*) {chosen}", values).fetchone()
    order = "ORDER BY time DESC, block_number DESC, position DESC LIMIT :size OFFSET :skip"
    return total, list(map(_rating, index.db.execute(f"{start} SELECT * {chosen} {order}", values)))


def scores_before_withdrawals(index: Index, head: int) -> list[tuple[int, int, int]]:
    """List the client, the provider and the latest score of each pair that has had a withdrawal."""
    chosen = "client IN (SELECT client FROM FeedbackWithdrawn)"
    chosen += " AND (client, provider) IN (SELECT client, provider FROM FeedbackWithdrawn)"
    query = f"SELECT client, provider, score FROM ratings WHERE {_LATEST_OF_EACH_PAIR}"
    return index.db.execute(
        _RATINGS.format(chosen=chosen) + query, {"end": position_after(head)}
    ).fetchall()


class ImportStart(NamedTuple):
    """This says where an import began: in the log, and by the contracts' block number."""

    position: int
    block_number: int

    def time_of(self, block_number: int, began_at: int, block_time: float) -> int:
        """Return an imported rating's Unix time, given that of the block where the import began.

        Contracts before version 4 store only a block number for such a rating.
        """
        return round(began_at - (self.block_number - block_number) * block_time)


def import_start(index: Index) -> ImportStart | None:
    """Return where the import began, or None if there has been none."""
    begun = index.db.execute("SELECT position, block_number FROM ImportBegun").fetchone()
    return ImportStart(*begun) if begun else None


def _rating(row: Sequence[Any]) -> LoggedRating:
    *first, application, deal, spoke, time, price, status, reason, tag = row[:15]
    return LoggedRating._make(
        (
            *first,
            application if application and any(application) else None,
            None if first[-1] and deal == str(NO_DEAL) else deal,
            *(spoke, time, int(price or 0), Status(status), reason, tag or ""),
            *(_text(*row[start : start + 4]) for start in (15, 19)),
        )
    )


def _text(number: int, text: str | None, is_own: int | None, hidden: str | None) -> Text | None:
    if not (text or hidden):
        return None
    return Text(number, text or "", None if is_own is None else bool(is_own), hidden)
