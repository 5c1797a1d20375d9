"""The main job, end to end, on a private chain."""
