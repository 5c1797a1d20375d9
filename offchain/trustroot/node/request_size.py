"""This module learns how much to ask a provider for at once, from what it takes and refuses."""

FIRST_STREAK, LONGEST_STREAK = 4, 256


class RequestSize:
    """This is a request's size, which halves on a failure and doubles after a run of successes."""

    def __init__(self, size: int, largest: int) -> None:
        self.size = size
        self._largest = largest
        self._streak = 0
        self._streak_needed = FIRST_STREAK
        self._is_trial = False

    def record_failure(self, size: int) -> None:
        """Halve the size. The more often a larger size is refused, the more seldom it is tried."""
        if self._is_trial:
            self._streak_needed = min(2 * self._streak_needed, LONGEST_STREAK)
        self.size, self._streak, self._is_trial = max(size // 2, 1), 0, False

    def record_success(self, size: int) -> None:
        """Count a success, and try twice the size after enough of them in a row."""
        if size < self.size:
            return  # That says nothing about the full size.
        if self._is_trial:
            self._streak_needed = FIRST_STREAK
        self._streak, self._is_trial = self._streak + 1, False
        if self._streak >= self._streak_needed and self.size < self._largest:
            self.size, self._streak, self._is_trial = min(2 * self.size, self._largest), 0, True
