"""What does a program ask before it pays? The HTTP API, as a function and as MCP tools."""
