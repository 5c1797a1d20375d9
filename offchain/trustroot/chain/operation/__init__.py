"""What runs unattended: deployment, keeper and watcher."""
