"""Who holds which power over a deployment, and which calls would use it?"""
