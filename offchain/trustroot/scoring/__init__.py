"""Scoring a ratings file, explaining a score, and the evidence on which score to pick."""
