// The entries of the released ABI that proofs.ts uses.

export const reputationOracleAbi = [
  {"inputs": [{"components": [{"name": "index", "type": "uint256"}, {"name": "account", "type": "address"}, {"name": "reputation", "type": "uint256"}, {"name": "impact", "type": "uint256"}, {"name": "vouch_rank", "type": "uint256"}, {"name": "reliability", "type": "uint256"}, {"name": "evidence", "type": "uint256"}], "name": "scores", "type": "tuple"}, {"name": "proof", "type": "bytes32[]"}], "name": "verify", "outputs": [{"name": "", "type": "bool"}], "stateMutability": "view", "type": "function"},
  {"inputs": [], "name": "final_epoch", "outputs": [{"name": "", "type": "uint256"}], "stateMutability": "view", "type": "function"},
  {"inputs": [{"name": "arg0", "type": "uint256"}], "name": "epochs", "outputs": [{"components": [{"name": "snapshot_block", "type": "uint256"}, {"name": "first_proposal", "type": "uint256"}, {"name": "rejected_count", "type": "uint256"}, {"name": "finalised_at", "type": "uint256"}, {"name": "account_count", "type": "uint256"}, {"name": "root", "type": "bytes32"}], "name": "", "type": "tuple"}], "stateMutability": "view", "type": "function"},
] as const;
