"""Parse a column of numbers: find its decimal mark and unit, and check its bounds."""

import math
import re
from functools import partial

from fam.columns.cabins import compartment
from fam.columns.types import DAYS_IN, HOURS, MINUTES, Number
from fam.errors import listed
from fam.ingest.cells import numbers
from fam.ingest.cells.durations import parse_elapsed
from fam.ingest.cells.plain import CellError, Parser, parse_flag, parses, text
from fam.ingest.cells.typed import Cell
from fam.ingest.headers.names import split_header
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.vocabulary import WORDS

_MULTIPLES = {"thousands": 1e3, "millions": 1e6, "cents": 0.01}
_TO_PER_HOUR = {"per hour": 1.0, "per minute": 60.0}
_MONEY_AND_DEMAND = "cost", "fare", "demand"
_MAY_BE_HHMM = re.compile(r"0*[1-9]\d?[.,]?[0-5]\d")  # such as 130, 0130 or 1.30
_SEASON = re.compile(r"[sw]\d\d|20\d\d")


def number_parser(table: SheetTable, name: str, kind: Number, cells: set[Cell]) -> Parser:
    """Return the parser for a numeric column, which converts from the unit in its header.

    Amounts per week or per year aren't converted here, because the schedule's period isn't known
    yet.
    """
    marks, currencies = numbers.survey(cells)
    if len(currencies) > 1:
        raise CellError(f"mixes {listed(sorted(currencies))}. Use one currency.")
    if currencies:
        table.currency[name] = currencies.pop()
    mark = table.decimal
    if marks:  # the column's own marks come first, and decide nothing if they conflict
        mark = marks.pop() if len(marks) == 1 else None
    _, units, remark, _ = split_header(table.header(name))
    if name in ("passengers", "on_hand") and (
        "percent" in units or any(_contains(cell, "%") for cell in cells)
    ):
        raise CellError("holds load factors. Multiply them by the seats, to give passengers.")
    convertible = DAYS_IN if kind.per_period else _TO_PER_HOUR if name == "cost_per_hour" else ()
    for unit in units:
        if unit.startswith("per ") and unit not in convertible:
            wanted = "a day, a week, a month or a year" if kind.per_period else "one flight"
            raise CellError(f"is {unit}, which can't be converted. Give it for {wanted}.")
    scale = math.prod((_MULTIPLES | _TO_PER_HOUR).get(unit, 1.0) for unit in units)
    if kind.units:
        known = [kind.units[unit] for unit in units if unit in kind.units]
        if remark or (not known and units and "(" in table.header(name) and scale == 1):
            raise CellError(f"has an unknown unit. Use {listed(list(kind.units))}.")
        scale *= next(iter(known), 1)
        if "hhmm" in units and (bare := sorted(filter(_MAY_BE_HHMM.fullmatch, map(text, cells)))):
            raise CellError(f"has {bare[0]!r}, which may be hours and minutes. Add a colon.")
    elif "percent" in units:
        scale = _percent_scale(table, name, cells, mark)
    elif cells and name.startswith(_MONEY_AND_DEMAND):
        _warn_of_unknown_remark(table, name)
    return partial(_parse_number, kind, mark, scale)


def _warn_of_unknown_remark(table: SheetTable, name: str) -> None:
    """Warn of unknown words in a header's brackets, which may be a unit such as (round trip)."""
    header = table.header(name)
    _, units, remark, _ = split_header(header)
    cabin = name.partition("_")[2].lower()
    plain = WORDS["plain_remarks"].union(cabin.split())
    unknown = [
        word
        for word in remark.split()
        if word not in plain and not (compartment(word) or _SEASON.fullmatch(word))
    ]
    if unknown or ("minutes" in units and "(" in header):
        table.findings.warn(
            f"{table.label}: what {header} has in brackets isn't understood, so it is read as a "
            f"plain {name}. Convert its figures if they need it, and shorten the header."
        )


def _percent_scale(table: SheetTable, name: str, cells: set[Cell], mark: str | None) -> float:
    """Return the factor that turns a column of percentages into fractions.

    It is 1 if the cells have their own % signs, or if none is above 1, since Excel stores 30% as
    0.3.
    """
    if any(_contains(cell, "%") for cell in cells):
        return 1
    try:
        if max((numbers.number(cell, mark) for cell in cells), default=2) > 1:
            return 0.01
    except CellError:
        return 0.01
    table.findings.warn(
        f"{table.label}: column {table.header(name)} has nothing above 1, so 1 is read as 100%."
    )
    return 1


def _parse_number(kind: Number, mark: str | None, scale: float, cell: Cell) -> float:
    """Parse one number, scale it and check it. Minutes and hours may also be written as h:mm."""
    if kind.or_flag and not text(cell)[:1].isdigit() and parses(parse_flag, cell):
        value = float(parse_flag(cell))
    elif kind.or_flag and text(cell).casefold() in WORDS["open"] | WORDS["closed"]:
        value = float(text(cell).casefold() in WORDS["open"])
    elif kind.units in (MINUTES, HOURS) and _contains(cell, ":"):
        value = parse_elapsed(cell) / (60 if kind.units is HOURS else 1)
    else:
        value = numbers.number(text(cell) if isinstance(cell, str) else cell, mark) * scale
    if not kind.least <= value <= kind.most:
        problem = "negative" if value < 0 and kind.least == 0 else "out of range"
        bounds = f"{kind.least:,.0f} to {kind.most:,.0f}"
        if kind.units in (MINUTES, HOURS):
            bounds += " hours" if kind.units is HOURS else " minutes"
        raise CellError(f"{text(cell)!r} is {problem}. Write a number from {bounds}.")
    if kind.whole and scale == 1 and value != round(value):
        raise CellError(f"{text(cell)!r} has a fraction. Write a whole number.")
    return round(value) if kind.whole else value


def _contains(cell: Cell, sign: str) -> bool:
    """Return whether a cell is written with a sign that no plain number has."""
    return not isinstance(cell, float) and sign in str(cell)
