"""This module counts time in both blocks and seconds, as `contracts/modules/deadlines.vy` does."""

from typing import NamedTuple

TIME_SHIFT = 64


class Period(NamedTuple):
    """This is a length of time, which is over when both its blocks and its seconds have passed."""

    blocks: int
    seconds: int = 0

    @classmethod
    def unpacked(cls, packed: int) -> "Period":
        return cls(*Moment.unpacked(packed))


class Moment(NamedTuple):
    """This is a point in time, as a block number and a timestamp."""

    block: int
    time: int = 0
    """This is a Unix time, or 0 for a deadline that only counts blocks."""

    @classmethod
    def unpacked(cls, packed: int) -> "Moment":
        return cls(packed % 2**TIME_SHIFT, packed >> TIME_SHIFT)

    def after(self, period: Period) -> "Moment":
        """Return the end of a period that starts at this moment."""
        time = self.time + period.seconds if period.seconds else 0
        return Moment(self.block + period.blocks, time)

    def before(self, period: Period) -> "Moment":
        """Return the start of a period that ends at this moment."""
        return Moment(self.block - period.blocks, self.time - period.seconds)

    def is_within(self, deadline: "Moment") -> bool:
        """Tell whether this moment meets a deadline whose own block is still in time."""
        return self.block <= deadline.block or self.time < deadline.time
