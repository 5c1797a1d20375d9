"""What else does an analyst ask of a file? Its seeds, its weights, a backtest, and attacks.

Each is one function, which a command prints and whose result becomes a data frame.
"""
