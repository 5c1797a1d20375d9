"""What the web front shows of a deployment or of a ratings file."""
