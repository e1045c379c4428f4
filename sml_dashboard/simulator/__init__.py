"""The built-in simulators, and running campaigns of any simulator."""
