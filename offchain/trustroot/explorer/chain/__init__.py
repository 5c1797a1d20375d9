"""What can be shown of a deployment?"""
