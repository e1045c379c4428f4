"""What is known of a sheet before it is loaded."""

from dataclasses import dataclass, field

from .... import limits

Place = tuple[int, int]
"""A row and a column, counting from 1."""


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


@dataclass
class Survey:
    name: str
    tells_merges: bool = True
    """Whether calamine can say which of its cells are merged."""
    rows: int = 0
    columns: int = 0
    lowest: Place = (0, 0)
    rightmost: Place = (0, 0)
    numbers: int = 0
    """At least this many."""
    hidden_errors: list[tuple[range, range]] = field(default_factory=list)
    """The rows and columns of each block of those that were saved as numbers or blanks."""
    uncalculated: list[Place] = field(default_factory=list)

    def add(self, row: int, column: int, numbers: int) -> None:
        """Count a cell that holds something, or the last of a run of them."""
        self.numbers += numbers
        if row > self.rows:
            self.rows, self.lowest = row, (row, column)
        if column > self.columns:
            self.columns, self.rightmost = column, (row, column)

    @property
    def area(self) -> int:
        return self.rows * self.columns

    @property
    def loadable(self) -> bool:
        return self.area <= limits.SHEET_CELLS and self.rows <= limits.ROWS
