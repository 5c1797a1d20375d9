"""How does a file become a table of cells? Each format has a module."""
