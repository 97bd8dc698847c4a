"""Parse the cells of one column into values of the column's type."""

import re
from collections.abc import Callable, Collection
from typing import Any

from fam.columns.types import Column, Kind, Number
from fam.columns.words import NOTHING
from fam.ingest.cells import clocks, codes, dates, durations, weekdays
from fam.ingest.cells.plain import (
    UNCOMPUTED,
    CellError,
    Parser,
    integer_text,
    parse_flag,
    parse_path,
    text,
)
from fam.ingest.cells.typed import Cell, Typed, without_placeholder_dates
from fam.ingest.parsing.number_columns import number_parser
from fam.ingest.parsing.sheet_table import SheetTable
from fam.text import squeeze

DATE_KINDS = Kind.DATE, Kind.DATE_BOUND

_CELL_PARSERS: dict[Kind, Parser] = {
    Kind.TEXT: text,
    Kind.FLAG: parse_flag,
    Kind.PATH: parse_path,
    Kind.ROUTE: codes.parse_route,
    Kind.DAYS_LATER: clocks.parse_days_later,
    Kind.DATE: dates.parse_date,
    Kind.DATE_BOUND: dates.parse_bound,
    Kind.DATE_RANGE: dates.parse_period,
}
# What a cell of these kinds means depends on the column's other cells and on its header's units.
_COLUMN_PARSERS: dict[Kind, Callable[[Collection[Cell], Collection[str]], Parser]] = {
    Kind.TIME: clocks.time_parser,
    Kind.OPENING_TIME: clocks.opening_time_parser,
    Kind.DURATION: durations.duration_parser,
    Kind.UTC_OFFSET: clocks.offset_parser,
    Kind.WEEKDAYS: weekdays.strict_weekdays_parser,
}
_PLACEHOLDERS = NOTHING - {"nan"}  # NaN may come from a failed calculation, so it is a fault
_UNCOMPUTED_MESSAGE = (
    "this formula has no computed value. Open the workbook in a spreadsheet program, let it "
    "calculate, and save it."
)


def parse_parts(table: SheetTable, name: str, column: Column, parts: list[list[Cell]]) -> list[Any]:
    """Parse a column from its parts, which are the cells under each of its headers.

    Most columns have one part. Others are joined, such as a date from its year, month and day.
    """
    if column.kind is Kind.TEXT or column.kind is Kind.PATH:
        table.findings.numeric_ids.update(
            text(c) for part in parts for c in part if isinstance(c, float)
        )
    if len(parts) == 1:
        return parse_column(table, name, column, parts[0])
    if name == "days" and len(parts) == len(weekdays.FROM_MONDAY):
        return _parse_ticked_days(table, parts)
    rows = list(zip(*([text(cell) for cell in part] for part in parts), strict=True))
    joined: list[Cell]
    if column.kind is Kind.PATH:
        for record, row in enumerate(rows):
            if UNCOMPUTED in row:
                table.hold(record, name, _UNCOMPUTED_MESSAGE)
        return rows
    if column.kind in DATE_KINDS:
        joined = ["-".join(map(integer_text, filter(None, row))) for row in rows]
        if squeeze(table.parts[name][0]).startswith("y"):  # or 26-7-13 could be read day first
            joined = [re.sub(r"^(?=\d\d-)", "20", str(cell)) for cell in joined]
    else:
        table.pieces[name] = rows
        joined = ["".join(row) for row in rows]
    joined = [
        UNCOMPUTED if UNCOMPUTED in row else cell for row, cell in zip(rows, joined, strict=True)
    ]
    return parse_column(table, name, column, joined)


def _parse_ticked_days(
    table: SheetTable, parts: list[list[Cell]]
) -> list[weekdays.Weekdays | None]:
    """Parse days of operation from a column for each weekday. A row with no tick doesn't fly."""
    parts = [[text(cell) if isinstance(cell, str) else cell for cell in part] for part in parts]
    tick = weekdays.tick_parser(set().union(*parts))
    found: list[weekdays.Weekdays | None] = []
    for record, row in enumerate(zip(*parts, strict=True)):
        try:
            if UNCOMPUTED in row:
                raise CellError(_UNCOMPUTED_MESSAGE)
            days = frozenset(day for day, cell in enumerate(row, 1) if tick(cell, day))
            found.append(weekdays.Weekdays(days))
        except CellError as error:
            table.hold(record, "days", str(error))
            found.append(None)
    return found


def parse_column(table: SheetTable, name: str, column: Column, raw: list[Cell]) -> list[Any]:
    """Return a column's values, with None for blank and faulty cells.

    Each distinct cell is parsed once. Faults are held in the table, and blanks are listed in it.
    """
    if column.kind is Kind.TEXT and all(type(c) is str and c and c[0] not in "=\0" for c in raw):
        return raw  # ids are mostly distinct, and hashing millions of them is what takes time
    distinct = set(raw)
    if any(isinstance(cell, Typed) and cell.from_1900 for cell in distinct):
        raw = without_placeholder_dates(raw)
        distinct = set(raw)
    blank = distinct & {""}
    if not column.required and column.kind is not Kind.TEXT:
        blank |= {c for c in distinct if isinstance(c, str) and c.lower() in _PLACEHOLDERS}
    try:
        parse = _column_parser(table, name, column, distinct - blank - {UNCOMPUTED})
    except CellError as error:
        table.hold(None, name, f"column {table.header(name)} {error}")
        return [None] * len(raw)
    errors = dict.fromkeys(distinct & {UNCOMPUTED}, _UNCOMPUTED_MESSAGE)
    parsed = {}
    for cell in distinct - blank - errors.keys():
        try:
            parsed[cell] = parse(cell)
        except CellError as error:
            errors[cell] = str(error)
    has_substitute = column.unless in table.parts or (
        name == "demand" and "demand_to_come" in table.parts
    )
    if column.required and not column.may_be_blank and not has_substitute:
        errors |= dict.fromkeys(blank, "the cell is empty. Fill it in, or remove the row.")
    for record, cell in enumerate(raw if errors or blank else ()):
        if cell in errors:
            table.hold(record, name, errors[cell])
        elif cell in blank:
            table.blanks.setdefault(name, []).append(record)
    return list(map(parsed.get, raw))


def _column_parser(table: SheetTable, name: str, column: Column, cells: set[Cell]) -> Parser:
    """Return the parser for a column's kind. Raises `CellError` if the column is ambiguous."""
    if isinstance(column.kind, Number):
        return number_parser(table, name, column.kind, cells)
    if column.kind in _COLUMN_PARSERS:
        return _COLUMN_PARSERS[column.kind](cells, table.units(name))
    return _CELL_PARSERS[column.kind]
