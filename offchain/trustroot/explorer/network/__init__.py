"""What can be shown of any network, whether it comes from a deployment or from a file?"""
