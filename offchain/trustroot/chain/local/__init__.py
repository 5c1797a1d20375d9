"""Private chains full of made-up accounts, for the demo, the tests and the benchmarks."""
