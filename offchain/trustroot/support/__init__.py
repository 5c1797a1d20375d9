"""What does every part need? Errors, files, addresses and text."""
