"""Assemble an instance from the parsed tables. `assemble` lists the stages in their order."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fam.errors import Fault, InputError, listed
from fam.ingest.building.costs import FREE_FLYING, build_costs
from fam.ingest.building.inferred_fleets import TURN_MINUTES, infer_fleets, with_aircraft_counts
from fam.ingest.building.itineraries import expand_itineraries
from fam.ingest.building.periods import convert_periods
from fam.ingest.building.schedule import Schedule, build_schedule
from fam.ingest.checks.currencies import check_currencies
from fam.ingest.checks.plausibility import check_plausibility
from fam.ingest.checks.remarks import check_remarks
from fam.ingest.checks.unused_columns import check_unused_columns
from fam.ingest.headers.discovery import how_to_name
from fam.ingest.headers.traffic_sheets import PARTS_JOINED_BY
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.reading import Reading
from fam.ingest.schedule.airlines import IfSeveral
from fam.ingest.schedule.expansion import expand_schedule
from fam.ingest.sheets.sources import CONFIG
from fam.ingest.traffic.selection import take_our_traffic, without_aliases
from fam.instance import WEEK, Account, Instance
from fam.instance.account import fingerprint
from fam.rules import RULES
from fam.rules.framework.settings import DEFAULT_SETTINGS
from fam.settings import AS_IN_FILES, Settings
from fam.tables import limits
from fam.tables.demand import build_classes, build_itineraries, build_recapture
from fam.tables.fleets import build_current_plan, build_fleets
from fam.tables.kept import kept_columns
from fam.tables.markets import build_markets
from fam.tables.schema import AIRCRAFT_COLUMNS, SALES, TABLES
from fam.tables.stations import build_stations


class Assembly(NamedTuple):
    """An instance, and the tables that it was built from."""

    instance: Instance
    tables: dict[str, SheetTable]
    """The tables as they were used: with a row for each leg and itinerary, in standard units."""


def assemble(
    reading: Reading,
    changes: dict[str, Any],
    *,
    like: Instance | None = None,
    weekly: bool = False,
    importing: bool = False,
    if_several: IfSeveral = "warn",
) -> Assembly:
    """Build the instance that the tables describe, with no what-if and nothing from markets.

    `changes` override the stored settings. For a candidate schedule, `like` is the instance that
    gives it its classes and, later, its demand. If `weekly`, the schedule is a week even if all its
    rows fly every day.
    """
    findings = reading.findings
    settings = settings_of(reading, changes).changed(**AS_IN_FILES)
    tables = {n: reading.tables.get(n, SheetTable(f"{n}.csv", findings)).copy() for n in TABLES}

    # 1. The schedule. A week that is only stored with the files never cuts up to seven dates.
    _require(reading, tables, "legs")
    cut = bool(changes.get("week"))
    choice = without_aliases(settings, tables["legs"], reading.traffic_airlines)
    expanded = expand_schedule(tables["legs"], tables["fleets"], choice, cut, if_several, weekly)
    legs = tables["legs"] = expanded.legs
    schedule = build_schedule(expanded, tables, settings, importing)

    # 2. The demand.
    take_our_traffic(tables, schedule, settings)
    legs.columns["own_fare"] = legs["fare"]  # the sales need it even if `fare` is set aside
    expand_itineraries(tables, schedule, demand_on_legs=like is None)
    lacks_demand = like is None and _has_only_sales(reading, tables, settings)

    # 3. The fleets, which are inferred from the schedule if they have no table.
    if like:
        inferred = like.account.inferred_fleets
    else:
        has_demand = lacks_demand or _check_demand(reading, tables, settings, importing)
        inferred = _lacks_fleets(reading, tables, has_demand and not importing)
    if inferred:
        infer_fleets(tables)
        findings.muted.add(FREE_FLYING)
    elif tables["fleets"].rows:
        legs.set_aside(*legs.cabins("seats").values())
    lacks_aircraft = _lacks_aircraft(tables["fleets"], settings, strict=importing or bool(like))

    # 4. The instance's arrays, and then those of the planning rules.
    files = _files_used(reading)
    account = Account(
        start=expanded.calendar.start,
        dates=expanded.calendar.dates,
        clock=schedule.clock,
        leg_aliases=expanded.aliases,
        absent_legs=expanded.absent_legs,
        inferred_fleets=inferred,
        lacks_demand=lacks_demand,
        lacks_aircraft=lacks_aircraft,
        zones=schedule.zones.by_airport,
        inputs={} if importing else {name: fingerprint(file) for name, file in files.items()},
    )
    instance = _build_instance(reading, tables, schedule, settings, account, like)
    for rule in RULES:
        instance = rule.read(tables, instance)

    # 5. What needs an instance with no faults: plausibility checks, and inferred fleets' sizes.
    if not findings.faults:
        warnings = check_plausibility(instance, tables)
        instance = replace(instance, account=replace(instance.account, doubts=warnings))
        for warning in warnings if importing else ():
            findings.warn(warning)
    if inferred and not findings.faults:
        instance = with_aircraft_counts(instance)
        if not importing:
            findings.warn(
                "There is no fleets table, so fleets are taken from the schedule, with turns of "
                f"{TURN_MINUTES} minutes, no costs, and as many aircraft as it needs."
            )
    findings.report()
    return Assembly(instance, tables)


def _build_instance(
    reading: Reading,
    tables: dict[str, SheetTable],
    schedule: Schedule,
    settings: Settings,
    account: Account,
    like: Instance | None,
) -> Instance:
    """Convert the expanded tables to an instance's arrays, and warn of columns left unused."""
    airports, legs, period = schedule.airports, schedule.legs, schedule.period
    from_days = tables["legs"]["leg"] != tables["legs"]["plain"]  # the ids gained weekdays
    convert_periods(tables, period, from_days)
    planning = {name: table for name, table in tables.items() if name not in SALES}
    for table in planning.values():
        table.report_held_faults()
    if len(legs) * len(tables["fleets"]) > (most := limits.LEG_FLEET_PAIRS):
        raise InputError(f"Legs times fleets is over {most:,}, which is the limit.")

    classes = like.classes if like else build_classes(tables)
    fleets = build_fleets(tables, classes)
    itineraries = build_itineraries(tables, legs, airports, classes)
    markets = build_markets(tables, airports, classes)
    cost, permitted, has_costs = build_costs(tables, schedule, fleets)
    current_plan = build_current_plan(tables, fleets)
    check_unused_columns(planning, in_utc=settings.times == "utc")
    check_currencies(planning, settings.currency)
    check_remarks(planning, dated_week=period == WEEK and not from_days)

    # With markets, the rates are read later, as they may name itineraries derived from markets.
    rates = SheetTable("", reading.findings) if markets else tables["recapture"]
    days = tables["legs"].integers("day_number")
    return Instance(
        name=reading.bundle.name,
        period=period,
        first_day=int(days.min()) if period == WEEK and days.max(initial=0) > 6 else 0,
        airports=airports,
        legs=legs,
        fleets=fleets,
        classes=classes,
        itineraries=itineraries,
        recapture=build_recapture(rates, tables["itineraries"].known(itineraries)),
        cost=cost,
        listed=permitted,
        markets=markets,
        current_plan=current_plan,
        stations=build_stations(tables, airports, fleets),
        locks={},
        rules=RULES,
        settings=settings,
        sources=tuple(f.resolve() for f in _files_used(reading).values() if isinstance(f, Path)),
        understood=tuple(_column_mapping(reading, tables)),
        account=replace(
            account, left_out=tuple(reading.findings.left_out), kept=kept_columns(tables, has_costs)
        ),
    )


def settings_of(reading: Reading, changes: dict[str, Any]) -> Settings:
    """Return the settings stored with the files, overridden by `changes`."""
    return DEFAULT_SETTINGS.changed(**reading.config.settings).changed(**changes)


def _require(reading: Reading, tables: dict[str, SheetTable], name: str) -> None:
    """Record a fault if a table is missing or has no rows."""
    if (table := tables[name]).usable and not table.rows:
        missing = f"is missing. Add it or, if it has another name, {how_to_name(name)}"
        if name in reading.suspected:
            missing = "seems to be in a file or sheet that isn't read. Its warning says what to do."
        if reading.ignored:
            missing += f"\n  Not in use: {listed(reading.ignored)}."
        problem = "has no rows. An instance needs some." if name in reading.tables else missing
        reading.findings.fault(table.label, f"the {name} table {problem}")
        table.usable = False


def _has_only_sales(reading: Reading, tables: dict[str, SheetTable], settings: Settings) -> bool:
    """Return whether there are sales but no demand, so that demand must be estimated.

    If any itinerary has a demand, this checks that all have a demand and a fare.
    """
    offers = tables["itineraries"]
    if reading.tables.keys().isdisjoint(SALES):
        return False
    if offers.filled("demand"):
        for column in (column for column in ("demand", "fare") if None in offers[column]):
            offers.require(column, "beside a demand, each itinerary needs it.")
        return False
    has_sales = any(tables[name].rows and tables[name].usable for name in SALES)
    needs_demand = not (tables["markets"].rows or settings.schedule_only)
    return bool(offers.rows) or (has_sales and needs_demand)


def _check_demand(
    reading: Reading, tables: dict[str, SheetTable], settings: Settings, importing: bool
) -> bool:
    """Return whether there is demand. Having none is a fault if some seems to be intended."""
    if tables["itineraries"].rows or tables["markets"].rows or not tables["itineraries"].usable:
        return True
    meant = {"itineraries", "markets"} & {*reading.tables, *reading.suspected}
    if settings.schedule_only or importing or reading.findings.faults:
        return False
    if meant or tables["recapture"].rows:
        _require(reading, tables, "itineraries")
        return True
    reading.findings.warn(
        "There is no demand, so there is no revenue. Add an itineraries or a markets table, or "
        "demand and fare columns to the legs."
    )
    return False


def _lacks_fleets(reading: Reading, tables: dict[str, SheetTable], has_demand: bool) -> bool:
    """Return whether the fleets must be inferred. Record a fault if they can't be.

    An instance with demand and with seats on its legs needs no fleets, but can only be evaluated.
    """
    legs, fleets = tables["legs"], tables["fleets"]
    if fleets.rows or not fleets.usable or not legs.usable or (has_demand and legs.filled("seats")):
        return False
    meant = "fleets" in reading.tables or "fleets" in reading.suspected or tables["costs"].rows
    if meant or (has_demand and not legs.cabins("seats")):
        _require(reading, tables, "fleets")
    return fleets.usable


def _lacks_aircraft(fleets: SheetTable, settings: Settings, strict: bool) -> tuple[Fault, ...]:
    """Return the faults of missing aircraft counts and turn times, or record them at once.

    Fleets with neither are meant for a user's own model. If only one is missing, its header is more
    likely to be one that we don't know, so that is a fault unless the settings say otherwise.
    """
    if not strict and (settings.revenue_only or len(fleets.deferred) == len(AIRCRAFT_COLUMNS)):
        fleets.findings.muted.add(FREE_FLYING)
        return fleets.deferred
    fleets.findings.faults += fleets.deferred
    return ()


def _files_used(reading: Reading) -> dict[str, Path | bytes]:
    """Return the files that tables and settings were read from, by name."""
    tables, bundle = reading.tables.values(), reading.bundle
    labels = [part for t in tables for part in (t.label, *t.label.split(PARTS_JOINED_BY))]
    used = {n: file for n, file in bundle.files.items() if any(it.startswith(n) for it in labels)}
    return used | ({CONFIG: bundle.config} if bundle.config else {})


def _column_mapping(
    reading: Reading, tables: dict[str, SheetTable]
) -> Iterator[tuple[str, str, str, str]]:
    """Yield the rows of `Instance.understood`: what each header and sheet was read as."""
    for name in filter(reading.tables.__contains__, TABLES):
        table = tables[name]
        for column, headers in sorted(table.parts.items(), key=lambda part: part[0] != "leg"):
            yield table.label, " + ".join(headers) or "(a constant)", name, column
        used = {header for headers in table.parts.values() for header in headers}
        unused = dict.fromkeys(h for h in (*table.spare, *table.unread) if h not in used)
        yield from ((table.label, header, name, "") for header in unused)
    yield from ((label, "", "", "") for label in reading.ignored)
