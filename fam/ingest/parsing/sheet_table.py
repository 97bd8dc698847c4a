"""A table while it is being read: its typed columns, and what else its sheet said."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fam.columns.table import Table
from fam.columns.types import DAYS_IN
from fam.errors import Fault
from fam.ingest.cells.plain import Cell
from fam.ingest.headers.names import split_header


@dataclass
class SheetTable(Table):
    """A `Table` with its headers' units, its unread columns, and faults that may not matter."""

    pieces: dict[str, list[tuple[str, ...]]] = field(default_factory=dict)
    """The cells from which a column was joined."""
    unread: dict[str, list[Cell]] = field(default_factory=dict)
    decimal: str | None = None
    currency: dict[str, str] = field(default_factory=dict)
    """As a column's cells write it."""
    held: dict[str, list[Fault]] = field(default_factory=dict)
    """Faults of cells, by column. They count only if the row and the column turn out to matter."""
    guessed: Collection[str] = ()
    """Columns whose headers might mean something else."""
    spare: tuple[str, ...] = ()
    """Headers that are understood, and not needed."""
    remarks: str = ""
    """The titles above it and the notes below."""

    def units(self, column: str) -> tuple[str, ...]:
        return (
            split_header(self.header(column)).units if len(self.parts.get(column, ())) == 1 else ()
        )

    def days_in(self, column: str) -> float | None:
        """The length of the period that the header gives its figures for."""
        return next((DAYS_IN[unit] for unit in self.units(column) if unit in DAYS_IN), None)

    def hold(self, record: int | None, column: str, message: str, alone: bool = False) -> None:
        """With no record it is the whole column's. `alone` replaces the column's other faults."""
        whole = Fault(self.label, None, None, message)
        faults = self.held[column] = [] if alone else self.held.get(column, [])
        faults.append(whole if record is None else self.describe(record, column, message))

    def faulty(self, *columns: str) -> set[int]:
        """The records with a fault held in one of these columns."""
        rows = {fault.row for column in columns for fault in self.held.get(column, ())}
        return (
            {n for n, row in enumerate(self.rows) if row in rows or None in rows} if rows else set()
        )

    def report_held_faults(self) -> None:
        """Report the faults held, of the rows and columns that are left."""
        held, self.held = [fault for faults in self.held.values() for fault in faults], {}
        rows = {*self.rows, None} if held else set()
        self.findings.faults += [fault for fault in held if fault.row in rows]

    def rename(self, column: str, name: str) -> None:
        for by_column in self._by_column:
            if column in by_column:
                by_column[name] = by_column.pop(column)

    def set_aside(self, *columns: str) -> None:
        """Leave these columns unused, because others say the same or better."""
        for column in columns:
            self.spare = (*self.spare, *self.parts.get(column, ()))
            for by_column in self._by_column:
                by_column.pop(column, None)

    @property
    def _by_column(self) -> tuple[dict[str, Any], ...]:
        return self.columns, self.parts, self.pieces, self.blanks, self.held

    def copy(self, **changes: Any) -> Self:
        """One whose columns can be replaced, while this one stays as it was read."""
        names = "columns", "parts", "pieces", "unread", "blanks"
        copies: dict[str, Any] = {name: dict(getattr(self, name)) for name in names}
        copies["held"] = {column: list(faults) for column, faults in self.held.items()}
        return replace(self, **copies | changes)

    def take(self, records: Sequence[int]) -> Self:
        """These records, in this order, each as often as it is named."""

        def taken(columns: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
            return {name: [values[n] for n in records] for name, values in columns.items()}

        blanks = {name: set(at) for name, at in self.blanks.items()}
        return self.copy(
            rows=[self.rows[n] for n in records],
            columns=taken(self.columns),
            pieces=taken(self.pieces),
            unread=taken(self.unread),
            blanks={
                c: [n for n, old in enumerate(records) if old in at] for c, at in blanks.items()
            },
        )

    def without(self, records: Collection[int]) -> Self:
        return self.take([n for n in range(len(self)) if n not in records]) if records else self
