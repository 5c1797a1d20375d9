"""How are the contracts put on a chain, and how is a deployment described afterwards?"""
