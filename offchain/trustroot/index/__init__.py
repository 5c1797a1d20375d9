"""This package keeps a copy of the contracts' events in SQLite, and holds all queries on it."""
