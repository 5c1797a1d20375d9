"""This package talks to a chain: it covers JSON-RPC, providers' faults, ABIs and transactions."""
