"""How likely is the next deal to go bad, going by one file's own history?"""
