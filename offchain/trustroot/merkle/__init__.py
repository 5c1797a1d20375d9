"""This package commits all scores to one Merkle root, and proves single accounts against it."""
