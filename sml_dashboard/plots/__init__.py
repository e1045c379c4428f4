"""Plots as plain data, which Matplotlib draws here and the app draws in `views`."""
