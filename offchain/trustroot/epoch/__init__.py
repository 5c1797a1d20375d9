"""What is an epoch's true root, and how is it defended? The Python twin of `Referee.vy`."""
