"""A function for each question, and its one result. Pages, commands, the report and notebooks only show results."""
