"""A table with a row for each run becomes the checked numbers of a study."""
