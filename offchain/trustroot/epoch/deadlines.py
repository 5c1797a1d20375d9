"""Periods and moments of both blocks and seconds, as in `contracts/modules/deadlines.vy`."""

from typing import NamedTuple

TIME_SHIFT = 64


class Period(NamedTuple):
    """It is over when both its blocks and its seconds have passed."""

    blocks: int
    seconds: int = 0

    @classmethod
    def unpacked(cls, packed: int) -> "Period":
        return cls(*Moment.unpacked(packed))


class Moment(NamedTuple):
    block: int
    time: int = 0
    """A Unix time. A deadline that only counts blocks has 0."""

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
