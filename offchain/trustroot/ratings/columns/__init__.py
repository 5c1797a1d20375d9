"""Which column is which, and what do the others say about the ratings?"""
