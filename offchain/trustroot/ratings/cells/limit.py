"""This module limits how large a file may be, measured by what it unpacks to."""

from dataclasses import dataclass

from trustroot.support.errors import InputError

CELL_BYTES = 8
OBJECT_BYTES = 64


@dataclass(frozen=True)
class Limit:
    """This is a limit of `mb` MiB, which each step of reading checks before it allocates.

    `mb` is None for data that is in memory already, which has no limit.
    """

    name: str
    mb: int | None = None

    def check(self, *, text: int = 0, cells: int = 0, objects: int = 0) -> None:
        """Refuse too many bytes of `text`, or too many cells and objects.

        An empty cell counts too. An object is whatever Python holds singly, such as a JSON object,
        an XML element, a node or an account.
        """
        size = max(text, cells * CELL_BYTES + objects * OBJECT_BYTES)
        if self.mb is not None and size > self.mb << 20:
            raise InputError(
                f"{self.name}: unpacks to more than {self.mb:,} MiB; raise the limit with --max-mb"
            )

    def check_json(self, *texts: bytes) -> None:
        """Refuse JSON that has too many values, going by its punctuation."""
        self.check(
            cells=sum(text.count(b",") + text.count(b":") for text in texts),
            objects=sum(text.count(b"{") + text.count(b"[") for text in texts),
        )
