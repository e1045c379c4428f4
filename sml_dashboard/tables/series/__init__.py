"""Each run's series through time, which a table holds as numbered columns."""
