"""This package finds groups that mostly praise each other. Finding them changes no score."""
