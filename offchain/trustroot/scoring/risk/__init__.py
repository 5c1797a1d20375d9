"""This package fits risk to one file's own history, explains it, and tests it against attacks."""
