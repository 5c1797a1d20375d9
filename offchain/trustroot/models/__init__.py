"""Pure functions from arrays to scores: no I/O and no chain."""
