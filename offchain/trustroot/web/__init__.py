"""The HTTP API and the page. They hold no logic and no key."""
