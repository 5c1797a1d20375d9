"""Where do the epochs, proposals and games stand, and which calls would move them on?"""
