"""What does Trustroot do? Its main job, end to end, on a private chain of made-up accounts."""
