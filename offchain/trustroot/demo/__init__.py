"""This package shows Trustroot's main job, end to end, on a private chain of made-up accounts."""
