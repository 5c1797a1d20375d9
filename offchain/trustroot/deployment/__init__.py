"""This package puts the contracts on a chain, and describes a deployment afterwards."""
