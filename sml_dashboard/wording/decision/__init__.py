"""Requirements and decisions in words and tables."""
