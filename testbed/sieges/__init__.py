"""A siege runs the real keeper or watcher, and the real contracts, through one drawn history."""
