"""Parse lengths of time: block times, and minutes or hours that are written as h:mm."""

import re
from collections.abc import Collection
from datetime import timedelta

from fam.ingest.cells.clocks import PLACEHOLDER_DATE, parse_time
from fam.ingest.cells.plain import CellError, Parser, integer_text, parses, text
from fam.ingest.cells.typed import MINUTE, Cell, typed_value
from fam.instance import DAY

_WITH_COLON = re.compile(
    r"(?P<sign>[+-]?)(?:(?P<days>\d) days?,? )?"
    r"(?P<hours>\d{1,5}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:\.\d+)?)?",
    re.ASCII,
)
_WITH_UNITS = re.compile(
    r"(?:pt)?(?:(?P<hours>\d+) ?h(?:rs?|ours?)?)? ?(?:(?P<minutes>\d+) ?(?:m|mins?|minutes)?)?",
    re.ASCII,
)
_MAX_BLOCK_MINUTES = 2 * DAY


def parse_elapsed(cell: Cell) -> int:
    """Parse a length of time such as 2:20, 36:00 or -0:15 into minutes."""
    if isinstance(value := typed_value(cell), timedelta):
        return value // MINUTE
    written = PLACEHOLDER_DATE.sub("", text(cell).lower().replace("−", "-"))
    if (match := _WITH_COLON.fullmatch(written)) and not (match["sign"] and match["days"]):
        days, hours, minutes, seconds = (int(part or 0) for part in match.groups()[1:])
        minutes += DAY * days + 60 * hours + (seconds >= 30)
        return -minutes if match["sign"] == "-" else minutes
    if ":" in written and parses(parse_time, written):  # a spreadsheet may show 0:30 as 12:30 AM
        minute, *extras = parse_time(written)
        if all(extra is None for extra in extras):
            return minute
    raise CellError(f"{text(cell)!r} is not a length of time. Write one like 2:20.")


def duration_parser(cells: Collection[Cell], units: Collection[str]) -> Parser:
    """Return the parser for a column of block times, which gives minutes.

    Bare numbers are in the header's unit. Without one they are minutes, or hhmm if they have
    leading zeros.
    """
    bare = [n for n in map(integer_text, cells) if re.fullmatch(r"\d{1,5}([.,]\d+)?", n, re.ASCII)]
    unit = next((unit for unit in units if unit in ("minutes", "hours", "hhmm")), None)
    padded = any(re.match(r"0\d", n) for n in bare) and all(n.isdigit() for n in bare)
    if padded and unit != "minutes" and all(int(n) % 100 < 60 for n in bare):
        unit = "hhmm"
    values = [float(n.replace(",", ".")) for n in bare]
    two_decimals = [bool(re.fullmatch(r"\d\d?[.,]\d\d", c)) for c in cells if isinstance(c, str)]
    if values and unit != "hours" and max(values) < 0.8:  # Excel's fractions of a day
        if unit == "hhmm" and sum(two_decimals) >= len(values):
            raise CellError("could be minutes, or fractions of a day. Write them like 0:40.")
        return lambda cell: _parse_duration(cell, "days")
    if unit == "hhmm" and (any(two_decimals) or not all(value.is_integer() for value in values)):
        unit = "h.mm"
    if values and max(values) < 20 and (unit is None or (unit == "hhmm" and not padded)):
        raise CellError('could be in hours or in minutes. Add "(h)" or "(min)" to its header.')
    return lambda cell: _parse_duration(cell, unit or "minutes")


def _parse_duration(cell: Cell, unit: str) -> int:
    """Parse a block time into minutes. `unit` is the unit of a bare number."""
    written = integer_text(cell).lower()
    minutes = 0.0
    if parses(parse_elapsed, cell):
        minutes = parse_elapsed(cell)
    elif re.fullmatch(r"\d{1,5}([.,]\d+)?", written, re.ASCII):
        value = float(written.replace(",", "."))
        unit = "hhmm" if unit == "h.mm" and written.isdigit() and len(written) > 2 else unit
        if unit not in ("hhmm", "h.mm"):
            minutes = value * {"minutes": 1, "hours": 60, "days": DAY}[unit]
        elif (digits := round(value * (100 if unit == "h.mm" else 1))) % 100 < 60:
            minutes = digits // 100 * 60 + digits % 100
    elif len(written) < 30 and (match := _WITH_UNITS.fullmatch(written)):
        minutes = 60 * int(match["hours"] or 0) + int(match["minutes"] or 0)
    if not 1 <= minutes <= _MAX_BLOCK_MINUTES:
        raise CellError(f"{text(cell)!r} is not a block time. Write one like 2:20.")
    return round(minutes)
