"""Decide whether a schedule writes the day or the month first, and read all its dates that way."""

from fam.ingest.cells.dates import ParsedDate
from fam.ingest.parsing.sheet_table import SheetTable

DATE_COLUMNS = "date", "valid_from", "valid_to", "validity"
# An order is an index into this, and also the index of that reading in a `ParsedDate`.
_ORDERS = "day-first", "month-first"


def resolve_dates(legs: SheetTable, requested: str | None) -> str | None:
    """Replace each date cell by its `Span`, under one order of day and month for the whole table.

    Returns that order, or None if it is ambiguous, which is reported as a fault. Dates that are
    written with the times also give the date of departure and the day of arrival.
    """
    timestamps = [c for c in ("departure", "arrival") if any(t and t.date for t in legs[c])]
    for end in timestamps:
        legs.columns[f"{end}_date"] = [time and time.date for time in legs[end]]
        legs.parts[f"{end}_date"] = legs.parts[end]
    temporary = [f"{end}_date" for end in timestamps]
    columns = [column for column in (*DATE_COLUMNS, *temporary) if column in legs.columns]
    order = _ORDERS.index(requested) if requested else _infer_order(legs, columns)
    for column in columns:
        if order is None:
            legs.columns[column] = [None] * len(legs)
        else:
            _check_order(legs, column, order)
            legs.columns[column] = [cell[order] if cell else None for cell in legs[column]]
    if "departure" in timestamps and "date" not in legs.columns:
        legs.columns["date"] = legs["departure_date"]
        legs.parts["date"] = legs.parts["departure"]
        blanks = [n for n, day in enumerate(legs["date"]) if not day]
        legs.blanks["date"] = [] if order is None else blanks
    if "arrival" in timestamps:
        starts = legs["departure_date" if "departure" in timestamps else "date"]
        legs.columns["arrival"] = [
            time._replace(days=(end.first - start.first).days) if start and end else time
            for time, start, end in zip(legs["arrival"], starts, legs["arrival_date"], strict=True)
        ]
    for column in temporary:
        del legs.columns[column], legs.parts[column]
    return None if order is None else _ORDERS[order]


def _infer_order(legs: SheetTable, columns: list[str]) -> int | None:
    """Infer the order from impossible dates, headers, consistency or dots, in that sequence."""
    cells: set[ParsedDate] = {cell for column in columns for cell in legs[column] if cell}
    ambiguous = [cell for cell in cells if cell.day_first != cell.month_first]
    readable = [sum(cell[order] is not None for cell in ambiguous) for order in (0, 1)]
    if not ambiguous or min(readable) < len(ambiguous):
        return readable.index(max(readable))
    for order, unit in enumerate(("day first", "month first")):
        if any(unit in legs.units(column) for column in columns):
            return order
    consistent = [order for order in (0, 1) if _is_consistent(legs, order)]
    if len(consistent) == 1:
        return consistent[0]
    if all(cell.dotted for cell in ambiguous):
        return _ORDERS.index("day-first")
    column, record, cell = next(
        (c, n, d) for c in columns for n, d in enumerate(legs[c]) if d and d[0] != d[1]
    )
    legs.fault(
        record,
        column,
        f"{cell.written!r} could be {cell[0].first} or {cell[1].first}, and no other date tells. "
        'Give --dates day-first or --dates month-first, or put dates = "..." in instance.toml.',
    )
    return None


def _is_consistent(legs: SheetTable, order: int) -> bool:
    """Return whether, in this order, dates match their weekdays and no period runs backwards."""
    days = {(d, day) for d, day in zip(legs["date"], legs["day"], strict=True) if d and day}
    ends = {pair for pair in zip(legs["valid_from"], legs["valid_to"], strict=True) if all(pair)}
    ends |= {(period, period) for period in legs["validity"] if period}
    weekdays_match = all(d[order].first.isoweekday() in day.days for d, day in days)
    return weekdays_match and all(start[order].first <= end[order].last for start, end in ends)


def _check_order(legs: SheetTable, column: str, order: int) -> None:
    """Record a fault for each date that is impossible in this order."""
    for record, cell in enumerate(legs[column]):
        if cell and not cell[order]:
            message = f"{cell.written!r} can't be {_ORDERS[order]}, as the other dates are read."
            legs.hold(record, column, f"{message} Write them all one way.")
