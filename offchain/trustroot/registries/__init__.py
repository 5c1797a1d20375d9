"""What ratings do other people's contracts hold? They are written as a file to score."""
