"""What should a keeper or a watcher send now, and what can it afford?"""
