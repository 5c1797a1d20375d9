"""This package works out where epochs, proposals and games stand, and which calls advance them."""
