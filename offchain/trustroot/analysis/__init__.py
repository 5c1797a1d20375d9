"""This package helps an analyst to pick seeds, fit weights, run backtests and simulate attacks.

Each job is one function, whose result a command prints or the caller turns into a data frame.
"""
