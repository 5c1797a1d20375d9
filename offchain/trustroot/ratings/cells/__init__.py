"""This package holds the table of cells, and the parsers for ids, numbers, words and times."""
