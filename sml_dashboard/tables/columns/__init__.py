"""What a table's columns mean: their roles, kinds and scales."""
