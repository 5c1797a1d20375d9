"""Which groups mostly praise each other? Finding them changes no score."""
