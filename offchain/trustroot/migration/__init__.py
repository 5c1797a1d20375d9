"""This package moves a deployment to new contracts."""
