"""What one column is or holds, as every later step asks."""
