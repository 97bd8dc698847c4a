"""Which rows under a header are records."""

import re
from collections.abc import Sequence

from fam.columns.types import Kind, Number
from fam.errors import Fault, counted, listed
from fam.ingest.cells.plain import Cell, text
from fam.ingest.headers.header import Header
from fam.ingest.headers.names import words
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.sheets.grid import Grid
from fam.ingest.vocabulary import WORDS
from fam.text import squeeze

Row = Sequence[Cell]

_PROSE = re.compile(r"[*#(©]|.*(:( |$)|([^\W\d]{2,}\W+){2}[^\W\d]{2})")
_AIRPORTS = "origin", "destination", "route"
_MOST_NOTES = 60
_NEEDED_BY_A_RECORD = 3  # columns; with fewer, a row of one cell may be a record


def find_records(grid: Grid, header: Header, table: SheetTable) -> list[Row]:
    """Without blank rows, repeats of the header, notes and a total. Fills `table.rows`."""
    rows, top = grid.rows, grid.rows[header.row] if grid.rows else []
    filled = [
        n
        for n in range(header.row + 1, len(rows))
        if rows[n] != top and any(isinstance(cell, float) or cell.strip() for cell in rows[n])
    ]
    notes = _notes(grid, header, filled)
    del filled[len(filled) - len(notes) :]
    table.remarks = "\n".join(" ".join(_said(rows[n])) for n in (*range(header.row), *notes))
    if notes:
        table.findings.leave_out(
            f"{table.label}: {counted(len(notes), 'row')} of notes under the table left out, "
            f"from row {grid.number(notes[0])}: {_said(rows[notes[0]])[0][:60]!r}."
        )
    filled = _without_totals(grid, header, table, filled)
    if hidden := [grid.number(n) for n in filled if n in grid.hidden_rows]:
        table.findings.warn(
            f"{table.label}: hidden rows are read like the others: {listed(hidden)}. Delete any "
            "that shouldn't count."
        )
    if struck := [grid.number(n) for n in filled if _is_struck(grid, header, n)]:
        table.findings.warn(
            f"{table.label}: rows with struck-through cells are read like the others: "
            f"{listed(struck)}. Delete any that shouldn't count."
        )
    filled = _without_headings(grid, header, table, filled)
    width = max((place + 1 for place, name in enumerate(header.names) if name), default=0)
    for n in (n for n in filled if len(rows[n]) > len(top) and _said(rows[n][width:])):
        message = "the row has more cells than the header. Quote cells that hold the separator."
        table.findings.faults.append(Fault(table.label, grid.number(n), None, message, "long rows"))
    table.rows = list(map(grid.number, filled))
    return [rows[n] for n in filled]


def _is_struck(grid: Grid, header: Header, row: int) -> bool:
    return row in grid.struck and not header.taken().isdisjoint(grid.struck[row])


def _without_totals(grid: Grid, header: Header, table: SheetTable, filled: list[int]) -> list[int]:
    """Above the last row, a record might be named Sum, but not Subtotal, nor with no airports."""
    totals = [n for n in filled[:-1] if squeeze(str(grid.rows[n][0])[:12]) in WORDS["subtotal"]]
    totals += [n for n in filled[-1:] if squeeze(_said(grid.rows[n])[0]) in WORDS["total"]]
    ends = [at[0] for name in _AIRPORTS if (at := header.places.get(name))]
    totals += [n for n in filled if _sums_flights(grid.rows[n], ends)] if ends else []
    for n in sorted(set(totals)):
        message = f"{table.label}: row {grid.number(n)} is a total, and is left out."
        table.findings.leave_out(message, True)
    return sorted(set(filled) - set(totals)) if totals else filled


def _sums_flights(row: Row, airports: list[int]) -> bool:
    """It says Total or the like, with nothing else in the columns for airports."""
    if all(at < len(row) and row[at] != "" for at in airports):
        return False
    labels = [cell for cell in _said(row) if words(cell[:60]) & WORDS["total"]]
    return bool(labels) and all({*_said(row[at : at + 1])} <= {*labels} for at in airports)


def _without_headings(
    grid: Grid, header: Header, table: SheetTable, filled: list[int]
) -> list[int]:
    """What a heading says of the rows under it, such as their fleet, would be lost."""
    if sum(header.schema[name].required for name in header.places) < _NEEDED_BY_A_RECORD:
        return filled
    rows = grid.rows
    lone = (n for n in filled[:-1] if len(rows[n]) < 2 or rows[n][-1] in ("", rows[n][0]))
    headings = {n for n in lone if len(set(rows[n]) - {""}) == 1}
    for n in sorted(headings):
        message = (
            f"the row holds only {_said(rows[n])[0][:60]!r}. If that is a heading, put what it "
            "says in a column, on each row under it, and delete this one. Otherwise fill it in."
        )
        table.findings.faults.append(Fault(table.label, grid.number(n), None, message, "headings"))
    return [n for n in filled if n not in headings] if headings else filled


def _said(row: Row) -> list[str]:
    return [written for cell in row if (written := text(cell).strip())]


def _notes(grid: Grid, header: Header, filled: list[int]) -> list[int]:
    """The last rows, from a blank row or a lone sentence on, if none has a record's figures."""
    figures = [
        places[0]
        for name, places in header.places.items()
        if (column := header.schema[name]).required
        and (isinstance(column.kind, Number) or column.kind is Kind.TIME)
    ]
    start = len(filled)
    for place in range(len(filled) - 1, max(len(filled) - _MOST_NOTES, 0), -1):
        row = grid.rows[filled[place]]
        said, prose = set(_said(row)), _PROSE.match(_said(row)[0][:200])
        numbers = [cell for at in figures for cell in _said(row[at : at + 1]) if _is_figure(cell)]
        if 2 * len(numbers) > len(figures) or not (prose or (figures and len(said) <= 2)):
            break
        after_blank = filled[place] > filled[place - 1] + 1
        short = len(row) < len(header.names)
        if after_blank or (prose and (len(said) == 1 or (figures and short and not numbers))):
            start = place
    return filled[start:]


def _is_figure(cell: str) -> bool:
    return 2 * sum(map(str.isdigit, cell)) >= sum(map(str.isalnum, cell)) > 0
