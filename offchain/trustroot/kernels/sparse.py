"""This module sets the size from which lists of edges are handled by compiled loops."""

LARGE = 500_000
"""From this many edges on, compiled loops repay the half second that Numba takes to load."""
