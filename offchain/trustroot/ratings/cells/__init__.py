"""What does a cell hold? A table of cells, and parsers for ids, numbers, words and times."""
