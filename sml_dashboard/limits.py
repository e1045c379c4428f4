"""Sizes past which work is refused at once, rather than run out of memory later."""

FILE_BYTES = 256 * 2**20
"""As stored, and again once unpacked."""
ROWS = 2_000_000
COLUMNS = 200
"""Besides those of a series."""
TIMES = 1_000
"""The values of one run's series."""
SERIES_VALUES = 2_000_000
"""Over all runs."""
PERIODS = 12
SAMPLED_VALUES = 200_000_000
FUTURES = 1_000_000
"""The rows of a sample of whole runs."""
DRAWS, KEPT_DRAWS = 200_000, 10_000
"""The rows of a table of beliefs; and of one that the app keeps."""
RECORD_ROWS = 20_000
PATH_ROWS = 10_000_000
FILE_COLUMNS = COLUMNS + TIMES
CELLS = 50_000_000
"""Rows times columns, empty cells included."""
SHEET_CELLS = 20_000_000
"""A workbook takes memory for every cell up to its furthest, however few are filled."""
JSON_VALUES = 5_000_000
"""Each is an object in memory while it is read."""
INPUTS = 50
OUTPUTS = 8
CATEGORIES = 30
"""The values of one input."""
KERNEL_COLUMNS = 100
"""One for each input, and for each value of a category with more than two."""
DISTINCT_POINTS = 6_000
"""Over all levels. A fit holds several square matrices of this side."""
