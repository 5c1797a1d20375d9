"""What does a browser see of a deployment or of a ratings file? The HTTP API and the page."""
