"""Benchmarks. `make bench ONLY=name` runs the module of that name."""
