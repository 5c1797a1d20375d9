"""This package lets a program check an account before it pays, by a function or MCP tools."""
