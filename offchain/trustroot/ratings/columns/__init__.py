"""This package finds each column's role, and what the other columns say about the ratings."""
