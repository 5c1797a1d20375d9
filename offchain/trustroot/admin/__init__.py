"""This package finds who holds each power over a deployment, and builds the calls that use it."""
