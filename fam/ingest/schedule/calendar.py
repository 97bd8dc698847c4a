"""Choose the dates of a schedule that make up the instance's day or week."""

from collections.abc import Collection, Iterable, Mapping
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
    """The length of an instance's period, and the dates that it stands for."""

    period: int
    """In minutes: `DAY` or `WEEK`."""
    start: date | None
    """The date of day 0, which in a week is a Monday. None if no date is known."""
    dates: tuple[date, ...] = ()
    """The dates taken from the schedule. Empty if no date is known."""


def week_of(day: date) -> list[date]:
    """Return the dates from Monday to Sunday of the week that contains `day`."""
    return [monday_of(day) + timedelta(n) for n in range(7)]


def choose_dates(
    row_counts: Mapping[OperatingPattern, int],
    settings: Settings,
    force_week: bool,
    label: str,
    findings: Findings,
) -> list[date]:
    """Return the dates to plan, and report the rows that fly on none of them.

    These are the day or week in the settings, or else the busiest week. A table that spans at most
    seven dates is taken whole even if the settings name a week, unless `force_week` is set.
    """
    setting = settings.day or settings.week
    requested = date.fromisoformat(setting) if setting else None
    first = min((pattern.first for pattern in row_counts), default=EARLIEST)
    last = max((pattern.last for pattern in row_counts), default=LATEST)
    must_trim = force_week and requested and not {first, last} <= set(week_of(requested))
    if requested and settings.day:
        dates = [requested]
    elif (last - first).days < 7 and not must_trim:
        dates = [first + timedelta(n) for n in range((last - first).days + 1)]
    elif requested or not is_dated(row_counts):
        dates = week_of(requested or DEFAULT_WEEK)
    else:
        dates = week_of(busiest_week(row_counts))
        findings.note(
            f"{label}: its busiest week is taken, that of {dates[0]}. Give --week DATE for another."
        )
    when = f"on {dates[0]}" if len(dates) == 1 else f"from {dates[0]} to {dates[-1]}"
    idle = sum(n for pattern, n in row_counts.items() if not any(map(pattern.flies, dates)))
    if idle and idle == sum(row_counts.values()):
        can_advise = requested and is_dated(row_counts)
        advice = f" Try --week {busiest_week(row_counts)}." if can_advise else ""
        findings.fault(label, f"nothing flies {when}.{advice}")
    elif idle:
        findings.leave_out(f"{label}: {counted(idle, 'row')} left out, with no flight {when}.")
    return dates


def is_dated(patterns: Iterable[OperatingPattern]) -> bool:
    """Return whether any of the patterns has a first or a last date."""
    return any(pattern.period != (EARLIEST, LATEST) for pattern in patterns)


def busiest_week(row_counts: Mapping[OperatingPattern, int]) -> date:
    """Return the Monday of the week with the most departures: the earliest, if there is a tie."""
    known = [day for pattern in row_counts for day in pattern.period if EARLIEST < day < LATEST]
    start = monday_of(min(known, default=DEFAULT_WEEK))
    if any(pattern.first == EARLIEST and pattern.last < LATEST for pattern in row_counts):
        start -= timedelta(weeks=1)  # so that a period with only an end has a full week
    days = ((max(known, default=DEFAULT_WEEK) - start).days // 7 + 2) * 7
    changes = np.zeros((days + 1, 7))  # by date: the change in the rows that fly on each weekday
    for (first, last, weekdays), count in row_counts.items():
        if first <= last:
            columns = [day - 1 for day in weekdays]
            changes[max((first - start).days, 0), columns] += count
            changes[min((last - start).days + 1, days), columns] -= count
    departures = changes.cumsum(axis=0)[np.arange(days), np.arange(days) % 7]
    return start + timedelta(weeks=int(departures.reshape(-1, 7).sum(axis=1).argmax()))


def calendar_of(
    patterns: Collection[OperatingPattern], dates: list[date], settings: Settings, weekly: bool
) -> Calendar:
    """Decide whether the chosen dates make a daily or a weekly instance.

    It is daily if there is only one date, or if every row flies daily and `weekly` isn't set.
    """
    known = tuple(dates) if is_dated(patterns) or settings.week or settings.day else ()
    days_flown = {sum(map(pattern.flies, dates)) for pattern in patterns}
    if len(dates) == 1:
        return Calendar(DAY, dates[0], known)
    if days_flown <= {0, 7} and not weekly:
        requested = date.fromisoformat(settings.week) if settings.week else None
        return Calendar(DAY, requested if requested in dates else next(iter(known), None), known)
    return Calendar(WEEK, monday_of(dates[0]) if known else None, known)
