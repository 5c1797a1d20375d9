"""How does a deployment move to new contracts?"""
