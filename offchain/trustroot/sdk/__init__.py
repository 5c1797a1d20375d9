"""This package is the SDK: a deployment in human units, with Ape accounts as senders."""
