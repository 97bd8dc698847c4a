"""From the tables that were read to an instance: the stages, in their order."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fam.errors import InputError, listed
from fam.ingest.building.costs import FREE_FLYING, build_costs
from fam.ingest.building.inferred_fleets import TURN_MINUTES, infer_fleets, with_aircraft_counts
from fam.ingest.building.offers import lay_out_offers
from fam.ingest.building.periods import convert_periods
from fam.ingest.building.schedule import build_schedule
from fam.ingest.checks.currencies import check_currencies
from fam.ingest.checks.plausibility import check_plausibility
from fam.ingest.checks.remarks import check_remarks
from fam.ingest.checks.unused_columns import check_unused_columns
from fam.ingest.headers.discovery import how_to_name
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.reading import Reading
from fam.ingest.schedule.airlines import IfSeveral
from fam.ingest.schedule.expansion import expand_schedule
from fam.ingest.schedule.rows import split_routes
from fam.ingest.sheets.sources import CONFIG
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
from fam.tables.schema import SALES, TABLES
from fam.tables.stations import build_stations


class Assembly(NamedTuple):
    instance: Instance
    tables: dict[str, SheetTable]
    """As they were used: a row for each leg and each itinerary, in the manual's units."""


def assemble(
    reading: Reading,
    changes: dict[str, Any],
    *,
    like: Instance | None = None,
    weekly: bool = False,
    importing: bool = False,
    if_several: IfSeveral = "warn",
) -> Assembly:
    """What the tables say, before any what-if and before anything is derived from markets.

    `changes` override the stored settings. A candidate's schedule is `like` the instance whose
    classes it has, and from which it will get its demand. Where `weekly`, rows that all fly every
    day are still a week.
    """
    findings = reading.findings
    settings = settings_of(reading, changes).changed(**AS_IN_FILES)
    tables = {n: reading.tables.get(n, SheetTable(f"{n}.csv", findings)).copy() for n in TABLES}
    _require(reading, tables, "legs")
    # A week that is stored with the files never cuts a table of up to seven dates.
    cut = bool(changes.get("week"))
    expanded = expand_schedule(tables["legs"], tables["fleets"], settings, cut, if_several, weekly)
    tables["legs"], period = expanded.legs, expanded.calendar.period
    schedule = build_schedule(expanded, tables, settings, importing)
    airports, legs = schedule.airports, schedule.legs
    tables["legs"].columns["own_fare"] = tables["legs"]["fare"]
    lay_out_offers(tables, schedule, own_traffic=like is None)
    lacks_demand = not like and _has_only_sales(reading, tables, settings)
    has_demand = (
        like.has_demand
        if like
        else lacks_demand or _check_demand(reading, tables, settings, importing)
    )
    if (
        inferred := like.account.inferred_fleets
        if like
        else _lacks_fleets(reading, tables, has_demand and not importing)
    ):
        infer_fleets(tables)
        findings.muted.add(FREE_FLYING)
    elif tables["fleets"].rows:
        tables["legs"].set_aside(*tables["legs"].cabins("seats").values())
    from_days = tables["legs"]["leg"] != tables["legs"]["plain"]
    convert_periods(tables, period, from_days)
    split_routes(tables["markets"])
    planning = {name: table for name, table in tables.items() if name not in SALES}
    for table in planning.values():
        table.report_held_faults()
    if len(legs) * len(tables["fleets"]) > limits.LEG_FLEET_PAIRS:
        raise InputError(
            f"Legs times fleets is over {limits.LEG_FLEET_PAIRS:,}, which is the limit."
        )

    classes = like.classes if like else build_classes(tables)
    fleets = build_fleets(tables, classes)
    itineraries = build_itineraries(tables, legs, airports, classes)
    markets = build_markets(tables, airports, classes)
    rates = (
        SheetTable("", findings) if markets else tables["recapture"]
    )  # it may name what they give
    cost, open_pairs, tabled = build_costs(tables, schedule, fleets)
    current_plan = build_current_plan(tables, fleets)
    check_unused_columns(planning, in_utc=settings.times == "utc")
    check_currencies(planning)
    check_remarks(planning, dated_week=period == WEEK and not from_days)
    days, files = tables["legs"].integers("day_number"), _files_used(reading)
    instance = Instance(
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
        listed=open_pairs,
        markets=markets,
        current_plan=current_plan,
        stations=build_stations(tables, airports, fleets),
        locks={},
        rules=RULES,
        settings=settings,
        sources=tuple(file.resolve() for file in files.values() if isinstance(file, Path)),
        understood=tuple(_understood(reading, tables)),
        account=Account(
            expanded.calendar.start,
            expanded.calendar.dates,
            schedule.clock,
            tuple(findings.left_out),
            expanded.aliases,
            expanded.absent_legs,
            inferred,
            lacks_demand=lacks_demand,
            kept=kept_columns(tables, tabled),
            zones=schedule.zones.by_airport,
            inputs={} if importing else {name: fingerprint(file) for name, file in files.items()},
        ),
    )
    for rule in RULES:
        instance = rule.read(tables, instance)
    if not findings.faults:
        doubts = check_plausibility(instance, tables)
        instance = replace(instance, account=replace(instance.account, doubts=doubts))
        for doubt in doubts if importing else ():
            findings.warn(doubt)
    if inferred and not findings.faults:
        instance = with_aircraft_counts(instance)
        if not importing:
            findings.warn(
                "There is no fleets table, so fleets are taken from the schedule, with turns of "
                f"{TURN_MINUTES} minutes, no costs, and as many aircraft as it needs."
            )
    findings.report()
    return Assembly(instance, tables)


def settings_of(reading: Reading, changes: dict[str, Any]) -> Settings:
    return DEFAULT_SETTINGS.changed(**reading.config.settings).changed(**changes)


def _require(reading: Reading, tables: dict[str, SheetTable], name: str) -> None:
    if (table := tables[name]).usable and not table.rows:
        missing = f"is missing. Add it or, if it has another name, {how_to_name(name)}"
        if name in reading.suspected:
            missing = "seems to be in a file or sheet that isn't read. Its warning says what to do."
        missing += f"\n  Not in use: {listed(reading.ignored)}." * bool(reading.ignored)
        problem = "has no rows. An instance needs some." if name in reading.tables else missing
        reading.findings.fault(table.label, f"the {name} table {problem}")
        table.usable = False


def _has_only_sales(reading: Reading, tables: dict[str, SheetTable], settings: Settings) -> bool:
    """Where some itineraries have a demand, all need it and their fare, sales or not."""
    offers = tables["itineraries"]
    if reading.tables.keys().isdisjoint(SALES):
        return False
    if offers.filled("demand"):
        for column in (column for column in ("demand", "fare") if None in offers[column]):
            offers.require(column, "beside a demand, each itinerary needs it.")
        return False
    has_sales = any(tables[name].rows and tables[name].usable for name in SALES)
    return bool(offers.rows) or (
        has_sales and not (tables["markets"].rows or settings.schedule_only)
    )


def _check_demand(
    reading: Reading, tables: dict[str, SheetTable], settings: Settings, importing: bool
) -> bool:
    """Whether there is any. Its absence is refused where the user seems to have meant some."""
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
    """With demand, seats on the legs stand in for fleets, and only allow evaluating."""
    legs, fleets = tables["legs"], tables["fleets"]
    if fleets.rows or not fleets.usable or not legs.usable or (has_demand and legs.filled("seats")):
        return False
    meant = "fleets" in reading.tables or "fleets" in reading.suspected or tables["costs"].rows
    if meant or (has_demand and not legs.cabins("seats")):
        _require(reading, tables, "fleets")
    return fleets.usable


def _files_used(reading: Reading) -> dict[str, Path | bytes]:
    """Results that were written beside the tables are no input."""
    labels, bundle = tuple(table.label for table in reading.tables.values()), reading.bundle
    used = {n: file for n, file in bundle.files.items() if any(it.startswith(n) for it in labels)}
    return used | ({CONFIG: bundle.config} if bundle.config else {})


def _understood(
    reading: Reading, tables: dict[str, SheetTable]
) -> Iterator[tuple[str, str, str, str]]:
    for name in filter(reading.tables.__contains__, TABLES):
        table = tables[name]
        for column, headers in sorted(table.parts.items(), key=lambda part: part[0] != "leg"):
            yield table.label, " + ".join(headers) or "(a constant)", name, column
        used = {header for headers in table.parts.values() for header in headers}
        unused = dict.fromkeys(h for h in (*table.spare, *table.unread) if h not in used)
        yield from ((table.label, header, name, "") for header in unused)
    yield from ((label, "", "", "") for label in reading.ignored)
