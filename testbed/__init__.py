"""What the tests and the benchmarks both set up: chains, providers, attackers and data."""
