"""This package shows a file or another project's registry. No root proves these scores."""
