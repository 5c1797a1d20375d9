"""This package holds the HTTP API and the web page for a deployment or a ratings file."""
