"""Read one sheet as a table of typed columns. Every input table is read this way."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

from fam.columns.findings import Findings
from fam.columns.types import Number
from fam.errors import Fault, listed
from fam.ingest.cells import numbers
from fam.ingest.cells.typed import Cell
from fam.ingest.config import Config
from fam.ingest.headers.header import NOWHERE, Header
from fam.ingest.headers.matching import find_header
from fam.ingest.headers.shapes import shape_problem
from fam.ingest.parsing.body import find_records
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.parsing.values import DATE_KINDS, parse_parts
from fam.ingest.sheets.sources import CONFIG, Sheet
from fam.ingest.vocabulary import WORDS
from fam.tables import limits
from fam.tables.schema import AIRCRAFT_COLUMNS, BESIDE_AN_INSTANCE
from fam.text import squeeze, unguard

_DAYS_TO_1904 = 1462  # between the starts of Excel's two date systems


def read_table(
    sheet: Sheet, name: str, config: Config, findings: Findings, optional: Sequence[str] = ()
) -> SheetTable:
    """Read a sheet as the table called `name`: find its header and records, and parse them.

    Faults of cells are held in the table, and other faults go to `findings`. The `optional` columns
    may be missing or blank, even if the schema requires them.
    """
    max_rows = limits.ROWS_OF.get(name, limits.ROWS)
    grid = sheet.grid(max_rows)
    table = SheetTable(sheet.label, findings, decimal=config.decimal)
    header = find_header(grid, name, config.columns.get(name, {}))
    header.schema |= {c: replace(header.schema[c], required=False) for c in optional}
    body = find_records(grid, header, table)
    if len(body) > max_rows or len(header.unread) > limits.COLUMNS:
        size = f"{len(body):,} rows and {len(header.names):,} columns"
        findings.fault(
            sheet.label, f"it has {size}. The limits are {max_rows:,} and {limits.COLUMNS:,}."
        )
        return SheetTable(sheet.label, findings, usable=False)
    if shape := shape_problem(grid, header, name):
        findings.fault(sheet.label, shape)
        return SheetTable(sheet.label, findings, usable=False)
    _report_header_problems(header, name, table, grid.number(header.row) if grid.rows else 1)

    raw = {
        column: [_fill_dittos(table, _column_cells(body, place)) for place in places]
        for column, places in header.places.items()
    }
    raw |= {column: [[value] * len(body)] for column, value in header.constants.items()}
    for column in raw:
        table.parts[column] = [header.names[p] for p in header.places.get(column, ()) if p >= 0]
    table.unread = {header.label(place): _column_cells(body, place) for place in header.unread}
    table.guessed = header.guessed
    table.spare = tuple(header.names[p] for p in header.ignored)
    numeric = [raw[c][0] for c in raw if isinstance(header.schema[c].kind, Number)]
    table.decimal = table.decimal or _decimal_mark(numeric, grid.delimiter)
    for column, parts in raw.items():
        if grid.in_1904 and header.schema[column].kind in DATE_KINDS and len(parts) == 1:
            parts[0] = [
                c + _DAYS_TO_1904 if isinstance(c, float) and 1 < c < 1e5 else c for c in parts[0]
            ]
        table.columns[column] = parse_parts(table, column, header.schema[column], parts)
    return table


def _decimal_mark(columns: list[list[Cell]], delimiter: str) -> str | None:
    """Return the decimal mark that a table's numeric columns agree on, if there is one."""
    marks = {mark for cells in columns for mark in numbers.survey(set(cells))[0]}
    if not marks and delimiter == ",":
        return "."
    return marks.pop() if len(marks) == 1 else None


def _column_cells(body: Sequence[Sequence[Cell]], place: int) -> list[Cell]:
    """Return the cells at one position, with text stripped and unguarded."""
    if place == NOWHERE:
        return [""] * len(body)
    cells = [row[place] if place < len(row) else "" for row in body]
    texts = (cell for cell in set(cells) if isinstance(cell, str))
    cleaned = {
        c: clean for c in texts if (clean := unguard(c.strip()) if "'" in c else c.strip()) != c
    }
    return [cleaned.get(c, c) if isinstance(c, str) else c for c in cells] if cleaned else cells


def _fill_dittos(table: SheetTable, cells: list[Cell]) -> list[Cell]:
    """Replace each ditto mark by the cell above it."""
    if not WORDS["ditto"].isdisjoint(cells):
        table.findings.note(f"{table.label}: ditto marks are read as the cell above them.")
        for n in range(1, len(cells)):
            if cells[n] in WORDS["ditto"]:
                cells[n] = cells[n - 1]
    return cells


def _report_header_problems(header: Header, name: str, table: SheetTable, row: int) -> None:
    """Record faults for missing or repeated columns, and warn of misspelt or hidden ones."""
    unread = [header.names[place] for place in header.unread]
    problems = header.problems | dict.fromkeys(header.missing, "this column is missing. Add it, or")
    may_defer = name == "fleets" and not header.problems and {*problems} <= {*AIRCRAFT_COLUMNS}
    for column, problem in problems.items():
        places = header.places.get(column)
        example = header.names[places[0]] if places else "its header"
        advice = f'name it in {CONFIG}, beside the file:\n    [{name}]\n    {column} = "{example}"'
        if name in BESIDE_AN_INSTANCE:
            advice = f"start again from {name}.csv."
        elif not places:
            if column in header.schema and isinstance(header.schema[column].kind, Number):
                advice += "  # or a number for every row"
            if unread:
                advice += f"\n  Headers not in use: {listed(unread, 12)}."
        if (name, column) == ("itineraries", "demand"):
            advice += (
                "\n  If you have only sales, add a bookings or loads table, for fam calibrate."
                " If it is a file beside a workbook, give the folder that holds both."
            )
        fault = Fault(table.label, row, column, f"{problem} {advice}")
        if may_defer:
            table.deferred += (fault,)
        else:
            table.findings.faults.append(fault)
            table.usable = False
    absent = {squeeze(column): column for column in header.schema if column not in header.places}
    for other in unread:
        close = get_close_matches(squeeze(other[:100]), absent, 1, 0.8)
        if close and close[0] not in squeeze(other) and len(other) > 2:
            table.findings.warn(
                f"{table.label}: column {other!r} is ignored. Did you mean {absent[close[0]]!r}?"
            )
    hidden = [header.names[place] for place in sorted(header.taken()) if place in header.hidden]
    if hidden:
        table.findings.warn(
            f"{table.label}: hidden columns are read like the others: {listed(hidden)}."
        )
