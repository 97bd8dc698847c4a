"""The cells of one sheet or text file."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fam.ingest.cells.plain import Cell

Place = tuple[int, int]
"""A row and a column, from 0."""


class UnreadableError(ValueError):
    """The message goes on from "it", the file."""

    def __init__(self, message: str, row: int | None = None):
        super().__init__(message)
        self.row = row


class Grid(NamedTuple):
    rows: Sequence[Sequence[Cell]]
    delimiter: str = ""
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    in_1904: bool = False
    """Its day numbers count from 1904."""
    numbers: Sequence[int] | None = None
    """The rows' numbers in the file, where only some were taken."""
    struck: Mapping[int, Collection[int]] = {}
    """Row → its columns whose text is struck through."""

    def number(self, row: int) -> int:
        return row + 1 if self.numbers is None else self.numbers[row]


@dataclass
class Markup:
    """What a workbook says of a sheet besides its values."""

    merged: list[tuple[Place, Place]] = field(default_factory=list)
    uncomputed: list[Place] = field(default_factory=list)
    broken: list[Place] = field(default_factory=list)
    """Formulas that give an error."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: dict[int, set[int]] = field(default_factory=dict)


def cell_name(place: Place) -> str:
    letters, column = "", place[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{place[0] + 1}"
