"""This package shows any network, whether it comes from a deployment or from a file."""
