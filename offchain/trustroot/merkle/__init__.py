"""How are scores committed to one hash, and proven against it?"""
