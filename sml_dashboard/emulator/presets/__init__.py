"""The ways of fitting: `auto` and `paper`."""
