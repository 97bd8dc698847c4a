"""A header row, as it was understood."""

from collections.abc import Collection
from dataclasses import dataclass, field

from fam.columns.types import Column
from fam.ingest.cells.plain import Cell
from fam.ingest.headers.names import split_header

NOWHERE = -1
"""The place of a weekday that has no column."""


@dataclass
class Header:
    row: int
    """Its index among the sheet's rows."""
    names: list[str]
    hidden: Collection[int] = ()
    cells: list[list[Cell]] = field(default_factory=list)
    """A sample of each column. Empty while rows are only tried as the header."""
    schema: dict[str, Column] = field(default_factory=dict)
    places: dict[str, list[int]] = field(default_factory=dict)
    """The cells that make up each column: as a rule, one."""
    constants: dict[str, Cell] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)
    ignored: set[int] = field(default_factory=set)
    """Places that the user asks to be left alone, or that repeat another."""

    def has(self, column: str | None) -> bool:
        """`seats_` asks for any column of a cabin."""
        given = *self.places, *self.constants, *self.problems
        if column and column.endswith("_"):
            return any(name.startswith(column) for name in given)
        return column in given

    def label(self, place: int) -> str:
        """Its name, told apart from the same name in a column that is read."""
        name = self.names[place]
        is_twin = any(self.names[other] == name for other in self.taken() - {place, NOWHERE})
        return f"{name} (column {place + 1})" if is_twin else name

    def units(self, place: int) -> tuple[str, ...]:
        return split_header(self.names[place]).units

    def taken(self, but: str | None = None) -> set[int]:
        return {p for column, places in self.places.items() if column != but for p in places}

    @property
    def missing(self) -> list[str]:
        needed = ((name, column) for name, column in self.schema.items() if column.required)
        return [name for name, column in needed if not (self.has(name) or self.has(column.unless))]

    @property
    def unread(self) -> list[int]:
        used = self.taken() | self.ignored
        return [place for place, name in enumerate(self.names) if name and place not in used]
