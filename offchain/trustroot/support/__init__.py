"""This package holds what every other part needs, such as errors, files, addresses and text."""
