"""This module learns how much to ask a provider for at once, from what it takes and refuses."""

FIRST_CALM, LONGEST_CALM = 4, 256


class Stride:
    """This is a request's size, which halves on a failure and doubles after a run of successes."""

    def __init__(self, size: int, largest: int) -> None:
        self.size = size
        self._largest = largest
        self._calm = 0
        self._calm_needed = FIRST_CALM
        self._is_trial = False

    def failed(self, size: int) -> None:
        """Halve the size. The more often a larger size is refused, the more seldom it is tried."""
        if self._is_trial:
            self._calm_needed = min(2 * self._calm_needed, LONGEST_CALM)
        self.size, self._calm, self._is_trial = max(size // 2, 1), 0, False

    def worked(self, size: int) -> None:
        """Count a success, and try twice the size after enough of them in a row."""
        if size < self.size:
            return  # That says nothing about the full size.
        if self._is_trial:
            self._calm_needed = FIRST_CALM
        self._calm, self._is_trial = self._calm + 1, False
        if self._calm >= self._calm_needed and self.size < self._largest:
            self.size, self._calm, self._is_trial = min(2 * self.size, self._largest), 0, True
