"""Expand the rows of a schedule into one row for each leg of the instance's day or week."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from fam.errors import counted, listed
from fam.ingest.cells.weekdays import EVERY_DAY
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule import ids, rows
from fam.ingest.schedule.airlines import (
    IfSeveral,
    carriers_of,
    choose_carriers,
    duplicate_code_shares,
)
from fam.ingest.schedule.calendar import Calendar, calendar_of, choose_dates, week_of
from fam.ingest.schedule.date_order import resolve_dates
from fam.ingest.schedule.overlaps import without_superseded
from fam.ingest.schedule.patterns import OperatingPattern, operating_patterns
from fam.instance import DAY
from fam.settings import Settings
from fam.tables import limits

_VALIDITY_COLUMNS = "valid_from", "valid_to", "validity"


@dataclass(frozen=True)
class ExpandedSchedule:
    """A schedule with one row for each leg.

    Besides the columns that were read, `legs` has these:

    - `leg`: the id, and `plain`: the id without its weekday.
    - `day_number`: days since the calendar's start. It is 0 in a daily instance.
    - `weekday`: from 1 for Monday to 7. It is 0 in a daily instance.
    - `days_of_row`: the number of days a week on which the leg's row in the file flies.
    - `days_of_flight`: the same, summed over the rows with the same id, flight and origin.
    - `pattern` and `carriers`: the row's `OperatingPattern` and `Carriers`.
    """

    legs: SheetTable
    calendar: Calendar
    aliases: dict[str, tuple[int, ...]]
    """Names other than ids, each with the legs that it refers to: at most one a day."""
    absent_legs: frozenset[str]
    """Names of flights that are in the file but were left out, such as those of other dates."""
    absent_airports: frozenset[str]
    """Every airport in the file, including those that only the rows left out serve."""


def expand_schedule(
    table: SheetTable,
    fleets: SheetTable,
    settings: Settings,
    force_week: bool,
    if_several: IfSeveral,
    weekly: bool,
) -> ExpandedSchedule:
    """Select one airline's day or week from a legs table, and give each leg a row and an id.

    With `force_week`, the week in the settings also applies to a table of at most seven dates.
    With `weekly`, a table with days of operation stays a week even if every row flies daily.
    """
    rows.normalize_columns(table)
    rows.check_fleet_column(table, fleets)
    ids.ignore_leg_sequence_column(table)
    if not resolve_dates(table, settings.dates):
        table.usable = False
    table.columns["pattern"] = operating_patterns(table)
    table.columns["carriers"] = carriers_of(table)
    legs = _keep_own_airlines(table, settings, if_several)
    legs = rows.without_through_services(rows.without_surface(legs, fleets))

    row_counts = Counter(filter(None, legs["pattern"]))
    dates = choose_dates(row_counts, settings, force_week, legs.label, legs.findings)
    calendar = calendar_of(row_counts, dates, settings, weekly and legs.filled("days"))
    legs = _drop_duplicates(_leg_for_each_day(legs, calendar, dates, settings))
    _assign_ids(legs, calendar)

    weekdays = legs["weekday"] if calendar.period > DAY else [dates[0].isoweekday()] * len(legs)
    has_days = calendar.period > DAY or settings.day is not None
    groups = ids.legs_by_alias(legs, legs["plain"], weekdays if has_days else ())
    # A name that fits two legs of one day is ambiguous.
    aliases = {n: g for n, g in groups.items() if len({weekdays[leg] for leg in g}) == len(g)}
    airports = {*table["origin"], *table["destination"]} - {None}
    all_kept = set(legs.rows) == set(table.rows) and not any(map(table.filled, _VALIDITY_COLUMNS))
    absent = frozenset() if all_kept and not settings.day else _all_names(table).difference(groups)
    return ExpandedSchedule(legs, calendar, aliases, absent, frozenset(airports))


def _keep_own_airlines(legs: SheetTable, settings: Settings, if_several: IfSeveral) -> SheetTable:
    """Return the rows that the user's airlines operate."""
    has_airlines = legs.filled("airline") or legs.filled("operating_airline")
    if if_several == "warn" and "leg" in legs.columns and not has_airlines:
        if_several = "accept"  # the airlines are only guessed, and the legs have the user's ids
    counts = Counter(legs["carriers"])
    kept = choose_carriers(counts, settings.airline, if_several, legs.label, legs.findings)
    if settings.airline and any(carriers.operating for carriers in counts):
        for record in (n for n, pair in enumerate(legs["carriers"]) if not pair.operating):
            legs.fault(record, "airline", "the row names no airline. Fill that in, or remove it.")
    if len(kept) == len(counts):
        return legs
    return legs.take([n for n, carriers in enumerate(legs["carriers"]) if carriers in kept])


def _leg_for_each_day(
    table: SheetTable, calendar: Calendar, dates: list[date], settings: Settings
) -> SheetTable:
    """Repeat each row for each date on which it flies, or keep it once in a daily instance.

    A row whose days can't be read is kept once, so that its faults are reported.
    """
    daily = calendar.period == DAY
    patterns: set[OperatingPattern] = set(filter(None, table["pattern"]))
    flown = {p: list(filter(p.flies, dates))[: 1 if daily else 7] for p in patterns}
    pairs = [(n, day) for n, p in enumerate(table["pattern"]) for day in flown.get(p, dates[:1])]
    if len(pairs) > (limit := limits.ROWS_OF["legs"]):
        table.findings.fault(table.label, f"it gives {len(pairs):,} legs. The limit is {limit:,}.")
        pairs, table.usable = [], False
    _count_days_per_week(table, patterns, week_of(dates[0]) if settings.day else dates)
    legs = table.take([n for n, _ in pairs])
    monday = week_of(dates[0])[0]  # dates may run on past Sunday
    legs.columns["day_number"] = [0 if daily else (day - monday).days for _, day in pairs]
    legs.columns["weekday"] = [0 if daily else day.isoweekday() for _, day in pairs]
    return legs


def _count_days_per_week(
    table: SheetTable, patterns: set[OperatingPattern], week: list[date]
) -> None:
    """Add `days_of_row` and `days_of_flight`. A table of a single date is taken to repeat daily."""
    single_date = len({day for pattern in patterns for day in pattern.period}) == 1
    days = {pattern: 7 if single_date else sum(map(pattern.flies, week)) for pattern in patterns}
    table.columns["days_of_row"] = [days.get(pattern, 1) for pattern in table["pattern"]]
    flights = list(zip(table["leg"], table["flight"], table["origin"], strict=True))
    totals = Counter[object]()
    for flight, count in zip(flights, table["days_of_row"], strict=True):
        totals[flight] += count
    table.columns["days_of_flight"] = [min(totals[flight], 7) for flight in flights]


def _drop_duplicates(legs: SheetTable) -> SheetTable:
    """Drop code shares and superseded or repeated legs, and warn of possible repeats."""
    if not legs.usable or None in legs["pattern"] or legs.findings.faults:
        return legs  # with days unknown, every leg would seem to clash
    shared = [carriers.is_code_share for carriers in legs["carriers"]]
    legs = legs.without(duplicate_code_shares(_departures(legs), shared, legs.label, legs.findings))
    if "leg" in legs.columns or legs.faulty("origin", "destination", "route", "departure"):
        return legs
    legs = without_superseded(legs)
    legs = ids.drop_duplicate_legs(legs, dated=all(p.first == p.last for p in legs["pattern"]))
    # Rows with different tails are different aircraft, and so no code shares.
    keys = list(zip(_departures(legs), legs["tail"], strict=True))
    uses = Counter(keys)
    same_time = {
        row for row, key in zip(legs.rows, keys, strict=True) if uses[key] > 1 and key[0][2]
    }
    if same_time:
        legs.findings.warn(
            f"{legs.label}: {counted(len(same_time), 'row')} share a route and a time: "
            f"{listed(sorted(same_time))}. Each gets an aircraft. Remove any that is only a code "
            "share. If they all fly, a leg or a tail column shows that."
        )
    return legs


def _departures(legs: SheetTable) -> list[tuple[object, ...]]:
    columns = "origin", "destination", "departure", "weekday"
    return list(zip(*(legs[column] for column in columns), strict=True))


def _assign_ids(legs: SheetTable, calendar: Calendar) -> None:
    """Fill the columns `plain` and `leg`.

    In a week, ids end in their weekday, unless each row is for one day and has a unique plain id.
    """
    has_ids = "leg" in legs.columns
    if has_ids:
        legs.require("leg", "fill it in, or remove the row.")
    names = legs.columns["plain"] = legs["leg"] if has_ids else ids.plain_ids(legs)
    if not has_ids and names == legs["flight"]:
        legs.parts["leg"] = legs.parts.get("flight", [])
    has_patterns = any(days and not days.lone for days in legs["days"])
    if calendar.period > DAY and (has_patterns or len(set(names)) < len(names)):
        names = [name and f"{name}/{day}" for name, day in zip(names, legs["weekday"], strict=True)]
    legs.columns["leg"] = names
    if has_ids and legs.usable and None not in legs["pattern"]:
        legs.refuse_repeats("leg")


def _all_names(table: SheetTable) -> frozenset[str]:
    """Return every name of every row, both alone and with each weekday on which the row flies."""
    named = zip(ids.names_of_rows(table), table["pattern"], strict=True)
    distinct = {(name, p.days if p else EVERY_DAY) for names, p in named for name in names}
    return frozenset(
        form for name, days in distinct for form in (name, *(f"{name}/{day}" for day in days))
    )
