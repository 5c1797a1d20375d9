"""From logs to snapshots."""
