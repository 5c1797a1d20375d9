"""Playing the dispute game: from a snapshot and a game's state to the next move. No chain."""
