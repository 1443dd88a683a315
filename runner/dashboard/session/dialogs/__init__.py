"""What the session screen asks before it gives an order."""
