"""This package holds the server's routes, their parameters and their headers."""
