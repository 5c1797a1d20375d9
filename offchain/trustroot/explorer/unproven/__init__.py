"""What can be shown of a file or of another project's registry? No root proves these scores."""
