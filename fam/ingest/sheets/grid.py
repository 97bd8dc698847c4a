"""The cells of one sheet or text file."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fam.ingest.cells.typed import Cell

Place = tuple[int, int]
"""A cell's row and column, both counted from 0."""


class UnreadableError(ValueError):
    """A file can't be read. The message lacks its subject, as in "is not a text file"."""

    def __init__(self, message: str, row: int | None = None):
        super().__init__(message)
        self.row = row


class Grid(NamedTuple):
    """The rows of a sheet or text file, with the formatting that affects how they are read."""

    rows: Sequence[Sequence[Cell]]
    delimiter: str = ""
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    in_1904: bool = False
    """Whether the workbook's serial dates count from 1904 instead of 1900."""
    numbers: Sequence[int] | None = None
    """Each row's number in the file, if the grid holds only some of the file's rows."""
    struck: Mapping[int, Collection[int]] = {}
    """For each row, the columns whose text is struck through."""

    def number(self, row: int) -> int:
        """Return the row number that the user sees for an index into `rows`."""
        return row + 1 if self.numbers is None else self.numbers[row]


@dataclass
class Markup:
    """What a workbook stores about a sheet besides its values."""

    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The top left and bottom right cells of each merged range."""
    uncomputed: list[Place] = field(default_factory=list)
    """Formulas that were saved without a value."""
    broken: list[Place] = field(default_factory=list)
    """Formulas that give an error."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: dict[int, set[int]] = field(default_factory=dict)


def cell_name(place: Place) -> str:
    """Return a cell's name in a spreadsheet, such as B7."""
    letters = ""
    column = place[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{place[0] + 1}"
