"""Decide which rows under a header are records, as opposed to notes, totals or headings."""

import re
from collections.abc import Sequence

from fam.columns.types import Kind, Number
from fam.errors import Fault, counted, listed
from fam.ingest.cells.plain import text
from fam.ingest.cells.typed import Cell
from fam.ingest.headers.header import Header
from fam.ingest.headers.names import words
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.sheets.grid import Grid
from fam.ingest.vocabulary import WORDS
from fam.text import squeeze

Row = Sequence[Cell]

# The start of a note: a footnote mark, a label with a colon, or three words.
_PROSE = re.compile(r"[*#(©]|.*(:( |$)|([^\W\d]{2,}\W+){2}[^\W\d]{2})")
_AIRPORT_COLUMNS = "origin", "destination", "route"
_MAX_NOTE_ROWS = 60
_MIN_COLUMNS_FOR_HEADINGS = 3  # with fewer required columns, a row of one cell may be a record


def find_records(grid: Grid, header: Header, table: SheetTable) -> list[Row]:
    """Return the rows that are records, and set `table.rows` and `table.remarks`.

    Blank rows, repeats of the header, notes under the table and totals are left out. Hidden and
    struck-through rows are kept, with a warning.
    """
    rows = grid.rows
    top = rows[header.row] if rows else []
    filled = [
        n
        for n in range(header.row + 1, len(rows))
        if rows[n] != top and any(not isinstance(cell, str) or cell.strip() for cell in rows[n])
    ]
    notes = _note_rows(grid, header, filled)
    del filled[len(filled) - len(notes) :]
    table.remarks = "\n".join(
        " ".join(_filled_texts(rows[n])) for n in (*range(header.row), *notes)
    )
    if notes:
        table.findings.leave_out(
            f"{table.label}: {counted(len(notes), 'row')} of notes under the table left out, "
            f"from row {grid.number(notes[0])}: {_filled_texts(rows[notes[0]])[0][:60]!r}."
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
    too_long = [n for n in filled if len(rows[n]) > len(top) and _filled_texts(rows[n][width:])]
    for n in too_long:
        message = "the row has more cells than the header. Quote cells that hold the separator."
        table.findings.faults.append(Fault(table.label, grid.number(n), None, message, "long rows"))
    table.rows = list(map(grid.number, filled))
    return [rows[n] for n in filled]


def _is_struck(grid: Grid, header: Header, row: int) -> bool:
    """Return whether a row has struck-through text in a column that is read."""
    return row in grid.struck and not header.taken().isdisjoint(grid.struck[row])


def _without_totals(grid: Grid, header: Header, table: SheetTable, filled: list[int]) -> list[int]:
    """Return the rows that aren't totals, and warn of those that are.

    A word such as Sum marks a total only in the last row, because a record might have that name.
    Higher up, a total must say Subtotal or have no airports.
    """
    first_cells = {grid.rows[n][0] for n in filled}
    subtotals = {cell for cell in first_cells if squeeze(str(cell)[:12]) in WORDS["subtotal"]}
    totals = [n for n in filled[:-1] if grid.rows[n][0] in subtotals] if subtotals else []
    totals += [n for n in filled[-1:] if squeeze(_filled_texts(grid.rows[n])[0]) in WORDS["total"]]
    ends = [at[0] for name in _AIRPORT_COLUMNS if (at := header.places.get(name))]
    totals += [n for n in filled if _is_flight_total(grid.rows[n], ends)] if ends else []
    for n in sorted(set(totals)):
        message = f"{table.label}: row {grid.number(n)} is a total, and is left out."
        table.findings.leave_out(message, warning=True)
    return sorted(set(filled) - set(totals)) if totals else filled


def _is_flight_total(row: Row, airports: list[int]) -> bool:
    """Return whether a row says Total or the like, and has nothing else where airports belong."""
    if all(at < len(row) and row[at] != "" for at in airports):
        return False
    labels = [cell for cell in _filled_texts(row) if words(cell[:60]) & WORDS["total"]]
    return bool(labels) and all({*_filled_texts(row[at : at + 1])} <= {*labels} for at in airports)


def _without_headings(
    grid: Grid, header: Header, table: SheetTable, filled: list[int]
) -> list[int]:
    """Return the rows that aren't section headings, and record a fault for each heading.

    Skipping a heading silently would lose what it says about the rows under it, such as their
    fleet.
    """
    if sum(header.schema[name].required for name in header.places) < _MIN_COLUMNS_FOR_HEADINGS:
        return filled
    rows = grid.rows
    lone = (n for n in filled[:-1] if len(rows[n]) < 2 or rows[n][-1] in ("", rows[n][0]))
    headings = {n for n in lone if len(set(rows[n]) - {""}) == 1}
    for n in sorted(headings):
        heading = _filled_texts(rows[n])[0][:60]
        message = (
            f"the row holds only {heading!r}. If that is a heading, put what it says in a column, "
            "on each row under it, and delete this one. Otherwise fill it in."
        )
        table.findings.faults.append(Fault(table.label, grid.number(n), None, message, "headings"))
    return [n for n in filled if n not in headings] if headings else filled


def _filled_texts(row: Row) -> list[str]:
    """Return the text of each cell that isn't empty."""
    return [written for cell in row if (written := text(cell).strip())]


def _note_rows(grid: Grid, header: Header, filled: list[int]) -> list[int]:
    """Return the rows at the end of the sheet that are notes.

    Notes start after a blank row or with a sentence, and lack the numbers and times that a record
    must have.
    """
    numeric_places = [
        places[0]
        for name, places in header.places.items()
        if (column := header.schema[name]).required
        and (isinstance(column.kind, Number) or column.kind is Kind.TIME)
    ]
    start = len(filled)
    for place in range(len(filled) - 1, max(len(filled) - _MAX_NOTE_ROWS, 0), -1):
        row = grid.rows[filled[place]]
        texts = _filled_texts(row)
        distinct = len(set(texts))
        prose = _PROSE.match(texts[0][:200])
        numbers = [at for at in numeric_places if at < len(row) and _is_numeric(text(row[at]))]
        is_record = 2 * len(numbers) > len(numeric_places)
        if is_record or not (prose or (numeric_places and distinct <= 2)):
            break
        after_blank = filled[place] > filled[place - 1] + 1
        lacks_numbers = numeric_places and len(row) < len(header.names) and not numbers
        if after_blank or (prose and (distinct == 1 or lacks_numbers)):
            start = place
    return filled[start:]


def _is_numeric(cell: str) -> bool:
    """Return whether at least half of a cell's letters and digits are digits."""
    return 2 * sum(map(str.isdigit, cell)) >= sum(map(str.isalnum, cell)) > 0
