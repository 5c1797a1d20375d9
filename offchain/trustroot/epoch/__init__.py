"""This package computes an epoch's root and defends it in games. It mirrors `Referee.vy`."""
