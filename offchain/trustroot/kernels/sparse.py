"""The size from which lists of edges take the compiled paths."""

LARGE = 500_000
"""From this many edges on, compiled loops repay the half second that Numba takes to load."""
