"""Which requests does the server answer? The routes, their parameters and their headers."""
