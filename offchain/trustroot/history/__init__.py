"""This package imports a history of ratings into a deployment, and exports one from it."""
