"""This package runs keepers and watchers: it decides what to send, and what they can afford."""
