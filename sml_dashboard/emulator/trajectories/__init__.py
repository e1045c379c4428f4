"""A run's series through time: its mean path, its bands and whole sample runs."""
