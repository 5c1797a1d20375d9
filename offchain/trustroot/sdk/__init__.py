"""What does a Python program call? A deployment in human units, with Ape accounts as senders."""
