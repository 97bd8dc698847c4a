"""Convert between the curves table and the classes' booking curves."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from fam.columns.table import Table
from fam.instance import Classes
from fam.instance.account import Columns
from fam.instance.sales import booking_horizon

Curves = tuple[tuple[tuple[float, float], ...], ...]

_ALL_CLASSES = -1
_TIME_TOLERANCE = 0.01  # between a row's time and the time that its days_before gives


def build_curves(table: Table, classes: tuple[str, ...]) -> tuple[Curves, float | None]:
    """Return each class's (time, share booked) points, and the days before departure at time 0.

    Rows with no class are the curve of every class that has no rows of its own.
    """
    booking_days = _booking_days(table)
    times = _times(table, booking_days)
    column = "time" if "time" in table.columns else "days_before"
    fare_class = table.positions("class", {name: n for n, name in enumerate(classes)}, "class")
    points = defaultdict[int, dict[float, tuple[float, int]]](dict)
    for record, (time, booked) in enumerate(zip(times, table["booked"], strict=True)):
        if time is None or booked is None or (table["class"][record] and fare_class[record] < 0):
            continue
        _, first = points[int(fare_class[record])].setdefault(time, (booked, record))
        if first != record:
            message = f"the curve has this point already in row {table.rows[first]}. Remove one."
            table.fault(record, column, message, "repeated rows")
        if time in (0, 1) and booked != time:
            when = f"at time {time:g}" if column == "time" else "at departure"
            table.fault(record, "booked", f"{when}, write {time:g} here.")
    for curve in points.values():
        for (before, _), (booked, record) in pairwise(map(curve.__getitem__, sorted(curve))):
            if booked < before:
                message = f"the share falls from {before:g} to {booked:g}. Write running totals."
                table.fault(record, "booked", message)
    by_class = (points.get(n) or points[_ALL_CLASSES] for n in range(len(classes)))
    curves = tuple(tuple((time, each[time][0]) for time in sorted(each)) for each in by_class)
    return curves, booking_days


def _booking_days(table: Table) -> float | None:
    """Return the days before departure at which bookings open, if the table has days."""
    days, time = table.numbers("days_before", np.nan), table.numbers("time", np.nan)
    if len(both := np.flatnonzero((days > 0) & (time < 1))):
        first = both[days[both].argmax()]
        return float(days[first] / (1 - time[first]))
    if not (days > 0).any():
        return None
    at_first = table.numbers("booked")[days == np.nanmax(days)]
    return booking_horizon(days[np.isfinite(days)], is_empty_at_first=not at_first.any())


def _times(table: Table, booking_days: float | None) -> list[float | None]:
    """Return each row's time, from 0 to 1, and check it against its days before departure."""
    times = []
    for record, (time, days) in enumerate(zip(table["time"], table["days_before"], strict=True)):
        by_days = None if days is None else max(1 - days / (booking_days or 1), 0.0)
        if time is not None and by_days is not None and abs(time - by_days) > _TIME_TOLERANCE:
            message = f"by the other rows, this day is at time {by_days:.3g}. Give only the days."
            table.fault(record, "days_before", message)
        times.append(by_days if time is None else time)
    if "days_before" in table.columns:
        blanks = (table.blanks.get(c, ()) for c in ("time", "days_before") if c in table.columns)
        for record in sorted(set.intersection(*map(set, blanks))):
            table.fault(record, "days_before", "the cell is empty. Fill it in, or remove the row.")
    return times


def curve_columns(classes: Classes) -> Columns:
    """Return the curves table of classes whose curves are dated."""
    rows = [
        (name, time, booked, round((1 - time) * (classes.booking_days or 0), 6))
        for name, curve in zip(classes.ids, classes.curves, strict=True)
        for time, booked in curve
    ]
    names = "class", "time", "booked", "days_before"
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
