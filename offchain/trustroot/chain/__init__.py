"""Everything that talks to a node. This is the only package that imports Ape."""
