"""How do another registry's ratings get into a deployment, and what is still on its way?"""
