"""How much to ask a provider for at once, learnt from what it has taken and refused."""

FIRST_CALM, LONGEST_CALM = 4, 256


class Stride:
    def __init__(self, size: int, largest: int) -> None:
        self.size = size
        self._largest = largest
        self._calm = 0
        self._calm_needed = FIRST_CALM
        self._is_trial = False

    def failed(self, size: int) -> None:
        """A provider that keeps refusing a larger size is asked for it less and less often."""
        if self._is_trial:
            self._calm_needed = min(2 * self._calm_needed, LONGEST_CALM)
        self.size, self._calm, self._is_trial = max(size // 2, 1), 0, False

    def worked(self, size: int) -> None:
        if size < self.size:
            return  # That says nothing about the full size.
        if self._is_trial:
            self._calm_needed = FIRST_CALM
        self._calm, self._is_trial = self._calm + 1, False
        if self._calm >= self._calm_needed and self.size < self._largest:
            self.size, self._calm, self._is_trial = min(2 * self.size, self._largest), 0, True
