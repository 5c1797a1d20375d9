"""How do we talk to a chain? JSON-RPC, providers' faults, ABIs, and sending transactions."""
