"""This package reads the ratings in other projects' contracts, and writes them as a file."""
