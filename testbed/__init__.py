"""This package holds what both tests and benchmarks set up: chains, providers, attackers, data."""
