"""This package applies the models to a ratings file, and tests how far each can be believed."""
