"""What have a deployment's contracts logged? A copy in SQLite that follows the chain."""
