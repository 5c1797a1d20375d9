"""This package brings another registry's ratings into a deployment, and tracks those waiting."""
