"""This package defines the scores, with one formula to a file, as pure functions of arrays."""
