"""The one reader that all tables share: a sheet gives typed columns."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from fam.columns.findings import Findings
from fam.columns.types import Column, Kind, Number
from fam.columns.words import NOTHING
from fam.errors import Fault, listed
from fam.ingest.cells import clocks, codes, dates, numbers, weekdays
from fam.ingest.cells.plain import (
    UNCOMPUTED,
    Cell,
    CellError,
    Parser,
    flag,
    integer_text,
    path,
    text,
)
from fam.ingest.config import Config
from fam.ingest.headers.header import NOWHERE, Header
from fam.ingest.headers.matching import find_header
from fam.ingest.headers.shapes import odd_shape
from fam.ingest.parsing.body import find_records
from fam.ingest.parsing.figures import number_parser
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.sheets.sources import CONFIG, Sheet
from fam.ingest.vocabulary import WORDS
from fam.tables import limits
from fam.tables.schema import BESIDE_AN_INSTANCE
from fam.text import squeeze, unguard

_CELL_PARSERS: dict[Kind, Parser] = {
    Kind.TEXT: text,
    Kind.FLAG: flag,
    Kind.PATH: path,
    Kind.ROUTE: codes.route,
    Kind.DAYS_LATER: clocks.days_later,
    Kind.DATE: dates.parse_date,
    Kind.DATE_BOUND: dates.bound,
    Kind.DATE_RANGE: dates.period,
}
# A cell of these kinds can't be read alone. Its parser is made from the column's cells and units.
_COLUMN_PARSERS: dict[Kind, Callable[[Collection[Cell], Collection[str]], Parser]] = {
    Kind.TIME: clocks.clock_parser,
    Kind.OPENING_TIME: clocks.opening_parser,
    Kind.DURATION: clocks.duration_parser,
    Kind.UTC_OFFSET: clocks.offset_parser,
    Kind.WEEKDAYS: weekdays.wary_parser,
}
_DATES = Kind.DATE, Kind.DATE_BOUND
_DAYS_TO_1904 = 1462
_NO_VALUE = (
    "this formula has no computed value. Open the workbook in a spreadsheet program, let it "
    "calculate, and save it."
)


def read_table(
    sheet: Sheet, name: str, config: Config, findings: Findings, excused: Sequence[str] = ()
) -> SheetTable:
    """`excused` columns may be missing or blank, though they are required as a rule."""
    most = limits.ROWS_OF.get(name, limits.ROWS)
    grid, table = sheet.grid(most), SheetTable(sheet.label, findings, decimal=config.decimal)
    header = find_header(grid, name, config.columns.get(name, {}))
    header.schema |= {c: replace(header.schema[c], required=False) for c in excused}
    body = find_records(grid, header, table)
    if len(body) > most or len(header.unread) > limits.COLUMNS:
        size = f"{len(body):,} rows and {len(header.names):,} columns"
        findings.fault(
            sheet.label, f"it has {size}. The limits are {most:,} and {limits.COLUMNS:,}."
        )
        return SheetTable(sheet.label, findings, usable=False)
    if shape := odd_shape(grid, header, name):
        findings.fault(sheet.label, shape)
        return SheetTable(sheet.label, findings, usable=False)
    _report_header(header, name, table, grid.number(header.row) if grid.rows else 1)

    raw = {
        column: [_without_dittos(table, _cells(body, place)) for place in places]
        for column, places in header.places.items()
    }
    raw |= {column: [[value] * len(body)] for column, value in header.constants.items()}
    for column in raw:
        table.parts[column] = [header.names[p] for p in header.places.get(column, ()) if p >= 0]
    table.unread = {header.label(place): _cells(body, place) for place in header.unread}
    table.guessed, table.spare = header.guessed, tuple(header.names[p] for p in header.ignored)
    figures = [c for c in raw if isinstance(header.schema[c].kind, Number)]
    shown = {mark for column in figures for mark in numbers.survey(set(raw[column][0]))[0]}
    if table.decimal is None and len(shown) == 1:
        table.decimal = shown.pop()
    elif table.decimal is None and not shown and grid.delimiter == ",":
        table.decimal = "."
    for column, parts in raw.items():
        if grid.in_1904 and header.schema[column].kind in _DATES and len(parts) == 1:
            parts[0] = [
                c + _DAYS_TO_1904 if isinstance(c, float) and 1 < c < 1e5 else c for c in parts[0]
            ]
        table.columns[column] = _combined(table, column, header.schema[column], parts)
    return table


def _cells(body: Sequence[Sequence[Cell]], place: int) -> list[Cell]:
    raw = (row[place] if NOWHERE != place < len(row) else "" for row in body)
    return [
        c if isinstance(c, float) else unguard(c.strip()) if "'" in c else c.strip() for c in raw
    ]


def _without_dittos(table: SheetTable, cells: list[Cell]) -> list[Cell]:
    if not WORDS["ditto"].isdisjoint(cells):
        table.findings.note(f"{table.label}: ditto marks are read as the cell above them.")
        for n in (n for n in range(1, len(cells)) if cells[n] in WORDS["ditto"]):
            cells[n] = cells[n - 1]
    return cells


def _report_header(header: Header, name: str, table: SheetTable, row: int) -> None:
    unread = [header.names[place] for place in header.unread]
    problems = header.problems | dict.fromkeys(header.missing, "this column is missing. Add it, or")
    for column, problem in problems.items():
        example = (
            header.names[header.places[column][0]] if column in header.places else "its header"
        )
        advice = f'name it in {CONFIG}, beside the file:\n    [{name}]\n    {column} = "{example}"'
        if name in BESIDE_AN_INSTANCE:
            advice = f"start again from {name}.csv."
        elif column not in header.places:
            is_number = column in header.schema and isinstance(header.schema[column].kind, Number)
            advice += "  # or a number for every row" * is_number
            advice += f"\n  Headers not in use: {listed(unread, 12)}." * bool(unread)
        if (name, column) == ("itineraries", "demand"):
            advice += (
                "\n  If you have only sales, add a bookings or loads table, for fam calibrate."
            )
        table.findings.faults.append(Fault(table.label, row, column, f"{problem} {advice}"))
        table.usable = False
    absent = {squeeze(column): column for column in header.schema if column not in header.places}
    for other in unread:
        close = get_close_matches(squeeze(other[:100]), absent, 1, 0.8)
        if close and close[0] not in squeeze(other) and len(other) > 2:
            table.findings.warn(
                f"{table.label}: column {other!r} is ignored. Did you mean {absent[close[0]]!r}?"
            )
    if hidden := [
        header.names[place] for place in sorted(header.taken()) if place in header.hidden
    ]:
        table.findings.warn(
            f"{table.label}: hidden columns are read like the others: {listed(hidden)}."
        )


def _combined(table: SheetTable, name: str, column: Column, parts: list[list[Cell]]) -> list[Any]:
    if column.kind is Kind.TEXT or column.kind is Kind.PATH:
        table.findings.numeric_ids.update(
            text(c) for part in parts for c in part if isinstance(c, float)
        )
    if len(parts) == 1:
        return parse_column(table, name, column, parts[0])
    rows = list(zip(*([text(cell) for cell in part] for part in parts), strict=True))
    joined: list[Cell]
    if column.kind is Kind.PATH:
        for record in (n for n, row in enumerate(rows) if UNCOMPUTED in row):
            table.hold(record, name, _NO_VALUE)
        return rows
    if name == "days" and len(parts) == len(weekdays.FROM_MONDAY):
        return _ticked_days(table, rows)
    if column.kind in _DATES:
        joined = ["-".join(map(integer_text, filter(None, row))) for row in rows]
        if squeeze(table.parts[name][0]).startswith("y"):  # 26-7-13 would pass for a day first
            joined = [re.sub(r"^(?=\d\d-)", "20", str(cell)) for cell in joined]
    else:
        table.pieces[name], joined = rows, ["".join(row) for row in rows]
    joined = [
        UNCOMPUTED if UNCOMPUTED in row else cell for row, cell in zip(rows, joined, strict=True)
    ]
    return parse_column(table, name, column, joined)


def _ticked_days(table: SheetTable, rows: list[tuple[str, ...]]) -> list[weekdays.Weekdays | None]:
    """From a column for each weekday. A row with no tick doesn't fly."""
    tick = weekdays.tick_parser({cell for row in rows for cell in row})
    found: list[weekdays.Weekdays | None] = []
    for record, row in enumerate(rows):
        try:
            if UNCOMPUTED in row:
                raise CellError(_NO_VALUE)
            days = frozenset(day for day, cell in enumerate(row, 1) if tick(cell, day))
            found.append(weekdays.Weekdays(days))
        except CellError as error:
            table.hold(record, "days", str(error))
            found.append(None)
    return found


def parse_column(table: SheetTable, name: str, column: Column, raw: list[Cell]) -> list[Any]:
    """Each distinct cell is parsed once. Faults are held in the table."""
    if column.kind is Kind.TEXT and all(type(c) is str and c and c[0] not in "=\0" for c in raw):
        return raw  # ids are mostly distinct, and hashing millions of them is what takes time
    distinct, parsed = set(raw), dict[Cell, Any]()
    may_say_nothing = not column.required and column.kind is not Kind.TEXT
    blank = {
        c for c in distinct if c == "" or (may_say_nothing and str(c).lower() in NOTHING - {"nan"})
    }
    try:
        parse = _parser(table, name, column, distinct - blank - {UNCOMPUTED})
    except CellError as error:
        table.hold(None, name, f"column {table.header(name)} {error}")
        return [None] * len(raw)
    causes = dict.fromkeys(distinct & {UNCOMPUTED}, _NO_VALUE)
    for cell in distinct - blank - causes.keys():
        try:
            parsed[cell] = parse(cell)
        except CellError as error:
            causes[cell] = str(error)
    if column.required and not column.may_be_blank and column.unless not in table.parts:
        causes |= dict.fromkeys(blank, "the cell is empty. Fill it in, or remove the row.")
    for record, cell in enumerate(raw if causes or blank else ()):
        if cell in causes:
            table.hold(record, name, causes[cell])
        elif cell in blank:
            table.blanks.setdefault(name, []).append(record)
    return list(map(parsed.get, raw))


def _parser(table: SheetTable, name: str, column: Column, cells: set[Cell]) -> Parser:
    if isinstance(column.kind, Number):
        return number_parser(table, name, column.kind, cells)
    if column.kind in _COLUMN_PARSERS:
        return _COLUMN_PARSERS[column.kind](cells, table.units(name))
    return _CELL_PARSERS[column.kind]
