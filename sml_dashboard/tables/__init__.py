"""From users' files to runs: formats, cells, and the role of each column."""
