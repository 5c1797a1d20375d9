"""This package turns a file, or data in memory, into a table of cells, with a module per format."""
