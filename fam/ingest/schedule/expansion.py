"""From the rows of a schedule to a row for each leg, step by step."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from fam.errors import counted, listed
from fam.ingest.cells.weekdays import EVERY_DAY
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule import ids, rows
from fam.ingest.schedule.airlines import IfSeveral, carriers_of, choose_carriers, sold_twice
from fam.ingest.schedule.calendar import Calendar, calendar_of, choose_dates, week_of
from fam.ingest.schedule.patterns import OperatingPattern, operating_patterns, resolve_dates
from fam.instance import DAY
from fam.settings import Settings
from fam.tables import limits

_PERIODS = "valid_from", "valid_to", "validity"


@dataclass(frozen=True)
class ExpandedSchedule:
    """`legs` has a row for each leg. Besides the columns read, it has:

    - `leg`: the id, and `plain`: the same without the day.
    - `day_number`: days after the calendar's start, and `weekday`: 0 in a daily instance.
    - `days_of_row`, `days_of_flight`: on how many days of the week its row, and its id, fly.
    """

    legs: SheetTable
    calendar: Calendar
    aliases: dict[str, tuple[int, ...]] = field(default_factory=dict)
    absent_legs: frozenset[str] = frozenset()
    absent_airports: frozenset[str] = frozenset()
    """Those of the rows left out."""


def expand_schedule(
    read: SheetTable,
    fleets: SheetTable,
    settings: Settings,
    cut: bool,
    if_several: IfSeveral,
    weekly: bool,
) -> ExpandedSchedule:
    """`cut` lets a week cut even a table of up to seven dates. `weekly` keeps seven equal days."""
    rows.normalize_columns(read)
    rows.check_fleet_column(read, fleets)
    ids.ignore_leg_sequence_column(read)
    if not resolve_dates(read, settings.dates):
        read.usable = False
    read.columns["pattern"], read.columns["carriers"] = operating_patterns(read), carriers_of(read)
    legs = _of_our_airlines(read, settings, if_several)
    legs = rows.without_through_services(rows.without_surface(legs, fleets))

    flown = Counter(filter(None, legs["pattern"]))
    dates = choose_dates(flown, settings, cut, legs.label, legs.findings)
    calendar = calendar_of(flown, dates, settings, weekly and legs.filled("days"))
    legs = _once_each(_leg_for_each_day(legs, calendar, dates, settings))
    _name(legs, calendar)

    weekdays = legs["weekday"] if calendar.period > DAY else [dates[0].isoweekday()] * len(legs)
    has_days = calendar.period > DAY or settings.day is not None
    groups = ids.groups_by_name(legs, legs["plain"], weekdays if has_days else ())
    aliases = {n: g for n, g in groups.items() if len({weekdays[leg] for leg in g}) == len(g)}
    airports = {*read["origin"], *read["destination"]} - {None}
    whole = set(legs.rows) == set(read.rows) and not any(map(read.filled, _PERIODS))
    absent = frozenset() if whole and not settings.day else _all_names(read).difference(groups)
    return ExpandedSchedule(legs, calendar, aliases, absent, frozenset(airports))


def _of_our_airlines(legs: SheetTable, settings: Settings, if_several: IfSeveral) -> SheetTable:
    told = legs.filled("airline") or legs.filled("operating_airline") or "leg" not in legs.columns
    how = "accept" if if_several == "warn" and not told else if_several
    counts = Counter(legs["carriers"])
    kept = choose_carriers(counts, settings.airline, how, legs.label, legs.findings)
    if settings.airline and any(carriers.operating for carriers in counts):
        for record in (n for n, pair in enumerate(legs["carriers"]) if not pair.operating):
            legs.fault(record, "airline", "the row names no airline. Fill that in, or remove it.")
    if len(kept) == len(counts):
        return legs
    return legs.take([n for n, carriers in enumerate(legs["carriers"]) if carriers in kept])


def _leg_for_each_day(
    rows: SheetTable, calendar: Calendar, dates: list[date], settings: Settings
) -> SheetTable:
    """A row whose days are faulty is kept once, so that its faults are shown."""
    daily, week = calendar.period == DAY, week_of(dates[0]) if settings.day else dates
    kinds: set[OperatingPattern] = set(filter(None, rows["pattern"]))
    flies = {kind: list(filter(kind.flies, dates))[: 1 if daily else 7] for kind in kinds}
    pairs = [(n, d) for n, kind in enumerate(rows["pattern"]) for d in flies.get(kind, dates[:1])]
    if len(pairs) > (most := limits.ROWS_OF["legs"]):
        rows.findings.fault(rows.label, f"it gives {len(pairs):,} legs. The limit is {most:,}.")
        pairs, rows.usable = [], False
    repeats = len({kind[:2] for kind in kinds}) == 1 and all(k.first == k.last for k in kinds)
    a_week = {kind: 7 if repeats else sum(map(kind.flies, week)) for kind in kinds}
    rows.columns["days_of_row"] = [a_week.get(kind, 1) for kind in rows["pattern"]]
    flights = list(zip(rows["leg"], rows["flight"], rows["origin"], strict=True))
    totals = Counter[object]()
    for flight, count in zip(flights, rows["days_of_row"], strict=True):
        totals[flight] += count
    rows.columns["days_of_flight"] = [min(totals[flight], 7) for flight in flights]
    legs = rows.take([n for n, _ in pairs])
    monday = week_of(dates[0])[0]
    legs.columns["day_number"] = [0 if daily else (day - monday).days for _, day in pairs]
    legs.columns["weekday"] = [0 if daily else day.isoweekday() for _, day in pairs]
    return legs


def _once_each(legs: SheetTable) -> SheetTable:
    if not legs.usable or None in legs["pattern"] or legs.findings.faults:
        return legs  # with days unknown, every leg would seem to clash

    def departures() -> list[tuple[object, ...]]:
        return list(
            zip(*(legs[c] for c in ("origin", "destination", "departure", "weekday")), strict=True)
        )

    shared = [carriers.is_shared for carriers in legs["carriers"]]
    legs = legs.without(sold_twice(departures(), shared, legs.label, legs.findings))
    if "leg" in legs.columns or legs.faulty("origin", "destination", "route", "departure"):
        return legs
    legs = ids.without_repeats(legs, all(kind.first == kind.last for kind in legs["pattern"]))
    uses = Counter(keys := departures())
    if twins := sorted(
        {row for row, key in zip(legs.rows, keys, strict=True) if uses[key] > 1 and key[2]}
    ):
        legs.findings.warn(
            f"{legs.label}: {counted(len(twins), 'row')} share a route and a time: "
            f"{listed(twins)}. "
            "Each gets an aircraft. Remove any that is only a code share."
        )
    return legs


def _name(legs: SheetTable, calendar: Calendar) -> None:
    """Ids get their day, unless each row is for one day and has an id of its own."""
    if own := "leg" in legs.columns:
        legs.require("leg", "fill it in, or remove the row.")
    plain = legs.columns["plain"] = legs["leg"] if own else ids.plain_ids(legs)
    if not own and plain == legs["flight"]:
        legs.parts["leg"] = legs.parts.get("flight", [])
    patterns = any(days and not days.lone for days in legs["days"])
    if calendar.period > DAY and (patterns or len(set(plain)) < len(plain)):
        plain = [name and f"{name}/{day}" for name, day in zip(plain, legs["weekday"], strict=True)]
    legs.columns["leg"] = plain
    if own and legs.usable and None not in legs["pattern"]:
        legs.refuse_repeats("leg")


def _all_names(read: SheetTable) -> frozenset[str]:
    """Of every row on each of its days. Those that name no leg are of what was left out."""
    named = zip(ids.names_of_rows(read), read["pattern"], strict=True)
    kinds = {(name, kind.days if kind else EVERY_DAY) for names, kind in named for name in names}
    return frozenset(
        form for name, flown in kinds for form in (name, *(f"{name}/{day}" for day in flown))
    )
