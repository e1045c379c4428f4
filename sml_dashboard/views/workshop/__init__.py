"""The Workshop tab."""
