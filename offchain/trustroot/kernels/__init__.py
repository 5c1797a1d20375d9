"""This package holds fast loops over arrays. The models give them their meaning."""
