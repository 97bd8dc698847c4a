"""A header row, and the columns that were found in it."""

from collections.abc import Collection
from dataclasses import dataclass, field

from fam.columns.types import Column
from fam.ingest.cells.typed import Cell
from fam.ingest.headers.names import split_header

NOWHERE = -1
"""The position given to a weekday that has no column of its own."""


@dataclass
class Header:
    """A row of names, matched to the columns of a table. A *place* is a position in the row."""

    row: int
    """Its index among the sheet's rows."""
    names: list[str]
    hidden: Collection[int] = ()
    """The positions of the hidden columns."""
    cells: list[list[Cell]] = field(default_factory=list)
    """A sample of the cells under each name. Empty until this row is chosen as the header."""
    schema: dict[str, Column] = field(default_factory=dict)
    places: dict[str, list[int]] = field(default_factory=dict)
    """For each column found, the positions in the row that it is read from (usually one)."""
    constants: dict[str, Cell] = field(default_factory=dict)
    """The columns that instance.toml gives one value for every row."""
    problems: dict[str, str] = field(default_factory=dict)
    """For each column that can't be read, the start of the message that says why."""
    guessed: set[str] = field(default_factory=set)
    """The columns that were matched by an ambiguous name and the look of their cells."""
    ignored: set[int] = field(default_factory=set)
    """The positions that instance.toml says to ignore, or that repeat another column."""

    def has(self, column: str | None) -> bool:
        """Return whether a column was found. `seats_` asks for any `seats_<cabin>` column."""
        given = *self.places, *self.constants, *self.problems
        if column and column.endswith("_"):
            return any(name.startswith(column) for name in given)
        return column in given

    def label(self, place: int) -> str:
        """Return the name at a position, with its number if a column in use has the same name."""
        name = self.names[place]
        is_repeated = any(self.names[other] == name for other in self.taken() - {place, NOWHERE})
        return f"{name} (column {place + 1})" if is_repeated else name

    def units(self, place: int) -> tuple[str, ...]:
        """Return the units that the name at a position states or implies."""
        return split_header(self.names[place]).units

    def taken(self, but: str | None = None) -> set[int]:
        """Return the positions that columns are read from, except those of column `but`."""
        return {p for column, places in self.places.items() if column != but for p in places}

    @property
    def missing(self) -> list[str]:
        """The required columns that weren't found."""
        needed = ((name, column) for name, column in self.schema.items() if column.required)
        return [name for name, column in needed if not (self.has(name) or self.has(column.unless))]

    @property
    def unread(self) -> list[int]:
        """The positions that have a name, but are neither read nor ignored."""
        used = self.taken() | self.ignored
        return [place for place, name in enumerate(self.names) if name and place not in used]
