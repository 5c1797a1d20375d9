"""How does a history of ratings get into a deployment, and out of one?"""
