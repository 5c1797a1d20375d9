"""This package prepares what the explorer shows of a deployment."""
