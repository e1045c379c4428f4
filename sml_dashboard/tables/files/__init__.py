"""A file becomes a `Grid` of cells as they were written, and that becomes a `Table`."""
