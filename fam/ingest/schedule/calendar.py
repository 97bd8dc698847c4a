"""Which dates of a schedule make the instance's day or week."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from fam.columns.findings import Findings
from fam.errors import counted
from fam.ingest.cells.dates import EARLIEST, LATEST, monday_of
from fam.ingest.schedule.patterns import OperatingPattern
from fam.instance import DAY, WEEK
from fam.instance.times import DEFAULT_WEEK
from fam.settings import Settings


class Calendar(NamedTuple):
    period: int
    start: date | None
    """The date of day 0, which in a week is a Monday. None if nothing gives one."""
    dates: tuple[date, ...] = ()


def week_of(day: date) -> list[date]:
    return [monday_of(day) + timedelta(n) for n in range(7)]


def choose_dates(
    rows: Mapping[OperatingPattern, int],
    settings: Settings,
    cut: bool,
    label: str,
    findings: Findings,
) -> list[date]:
    """`rows` counts each operation's. Only with `cut` does a week cut a table of up to 7 dates."""
    asked = date.fromisoformat(named) if (named := settings.day or settings.week) else None
    first = min((operation.first for operation in rows), default=EARLIEST)
    last = max((operation.last for operation in rows), default=LATEST)
    if asked and settings.day:
        dates = [asked]
    elif (last - first).days < 7 and not (cut and asked and {first, last} - {*week_of(asked)}):
        dates = [first + timedelta(n) for n in range((last - first).days + 1)]
    elif asked or not is_dated(rows):
        dates = week_of(asked or DEFAULT_WEEK)
    else:
        dates = week_of(busiest_week(rows))
        findings.note(
            f"{label}: its busiest week is taken, that of {dates[0]}. Give --week DATE for another."
        )
    when = f"on {dates[0]}" if len(dates) == 1 else f"from {dates[0]} to {dates[-1]}"
    idle = sum(n for operation, n in rows.items() if not any(map(operation.flies, dates)))
    if idle and idle == sum(rows.values()):
        advice = f" Try --week {busiest_week(rows)}." * (is_dated(rows) and asked is not None)
        findings.fault(label, f"nothing flies {when}.{advice}")
    elif idle:
        findings.leave_out(f"{label}: {counted(idle, 'row')} left out, with no flight {when}.")
    return dates


def is_dated(rows: Mapping[OperatingPattern, int]) -> bool:
    return any(operation[:2] != (EARLIEST, LATEST) for operation in rows)


def busiest_week(rows: Mapping[OperatingPattern, int]) -> date:
    """The Monday of the first week with most departures."""
    known = [day for op in rows for day in op[:2] if EARLIEST < day < LATEST] or [DEFAULT_WEEK]
    opens_early = any(op.first == EARLIEST and op.last < LATEST for op in rows)
    start = monday_of(min(known)) - timedelta(7 * opens_early)
    days = ((max(known) - start).days // 7 + 2) * 7
    steps = np.zeros((days + 1, 7))
    for (first, last, weekdays), count in rows.items():
        if first <= last:
            columns = [day - 1 for day in weekdays]
            steps[max((first - start).days, 0), columns] += count
            steps[min((last - start).days + 1, days), columns] -= count
    departures = steps.cumsum(axis=0)[np.arange(days), np.arange(days) % 7]
    return start + timedelta(weeks=int(departures.reshape(-1, 7).sum(axis=1).argmax()))


def calendar_of(
    rows: Mapping[OperatingPattern, int], dates: list[date], settings: Settings, weekly: bool
) -> Calendar:
    """Where every row flies on every day, the instance is daily, unless it must be `weekly`."""
    known = tuple(dates) if is_dated(rows) or settings.week or settings.day else ()
    flown = {sum(map(operation.flies, dates)) for operation in rows}
    if len(dates) == 1:
        return Calendar(DAY, dates[0], known)
    if flown <= {0, 7} and not weekly:
        asked = date.fromisoformat(settings.week) if settings.week else None
        return Calendar(DAY, asked if asked in dates else next(iter(known), None), known)
    return Calendar(WEEK, monday_of(dates[0]) if known else None, known)
