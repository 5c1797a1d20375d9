"""How is it made fast? Loops over arrays, with no meaning of their own."""
