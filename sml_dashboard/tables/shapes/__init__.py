"""A table of any shape gets a row for each run, with any series set apart."""
