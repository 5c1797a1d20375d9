"""Reading files of ratings."""
