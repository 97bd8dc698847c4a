"""Build airports and legs."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fam.columns.findings import Findings
from fam.ingest.airport_codes import distances_by_code
from fam.ingest.building.airport_clocks import airport_clocks
from fam.ingest.building.airports import relevant_airports
from fam.ingest.building.clock import has_own_offsets, written_offsets
from fam.ingest.building.distances import find_distances
from fam.ingest.building.missing_zones import with_missing_zones
from fam.ingest.building.season import check_season, summer_zones
from fam.ingest.building.through import named_through_flights, numbered_through_flights
from fam.ingest.building.times import find_times
from fam.ingest.building.zones import airport_zones
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.expansion import ExpandedSchedule
from fam.ingest.schedule.ids import designators
from fam.ingest.schedule.references import Connections, LegNames
from fam.instance import Airports, Legs
from fam.instance.distance import great_circle_km
from fam.instance.times import DEFAULT_WEEK, Zones
from fam.settings import Settings

_AIRPORT_COLUMNS = {
    "stations": ("airport",),
    "scenarios": ("origin", "destination"),
    "markets": ("origin", "destination"),
}


class Schedule(NamedTuple):
    """The airports and legs, with what later stages need to resolve references to legs."""

    airports: Airports
    legs: Legs
    names: LegNames
    connections: Connections
    clock: str
    """How the times were read: "local", "UTC" or "one clock"."""
    zones: Zones
    period: int


def build_schedule(
    expanded: ExpandedSchedule, tables: dict[str, SheetTable], settings: Settings, importing: bool
) -> Schedule:
    """Build the airports and legs, with their times in UTC, through flights and distances.

    The airports in `tables` are replaced by the relevant rows, with any inferred zones.
    """
    legs, calendar = expanded.legs, expanded.calendar
    served = dict.fromkeys(filter(None, [*legs["origin"], *legs["destination"]]))
    named, unserved = _named_elsewhere(tables, expanded.absent_airports)
    written_in = written_offsets(legs, settings)
    airports = tables["airports"] = with_missing_zones(
        relevant_airports(tables["airports"], served, named),
        legs,
        written_in["departure"] is None,
        calendar.dates[len(calendar.dates) // 2] if calendar.dates else DEFAULT_WEEK,
        settings,
        importing,
    )
    airports.report_held_faults()
    airports.refuse_repeats("airport")
    spelling: dict[str, str] = {}
    for name in filter(None, [*airports["airport"], *served, *unserved]):
        spelling.setdefault(name.casefold(), name)
    position = {name: n for n, name in enumerate(spelling.values())}
    in_table = airports.positions("airport", position, "airport")
    origin = legs.positions("origin", position, "airport")
    ends = origin, legs.positions("destination", position, "airport")
    north, east = np.full((2, len(position) + 1), np.nan)  # the last is for a faulty cell
    north[in_table], east[in_table] = (
        airports.numbers(c, np.nan) for c in ("latitude", "longitude")
    )
    airports.columns["airport_position"] = in_table.tolist()  # for the rules
    zones = airport_zones(airports, in_table, calendar.start)
    times = find_times(legs, ends, zones, written_in)
    if calendar.start is None and zones.by_airport:
        summer = find_times(legs.copy(findings=Findings()), ends, summer_zones(zones), written_in)
        check_season(legs, zones, times, summer, importing)
    ids = tuple(name or "" for name in legs["leg"])
    names = LegNames(ids, expanded.aliases, expanded.absent_legs)
    connections = Connections(times.departure, times.block, calendar.period, not settings.open)
    # Through flights are found as if the schedule repeated, as `open` may be changed later.
    repeating = Connections(times.departure, times.block, calendar.period, cyclic=True)
    following = named_through_flights(legs, ends, names, repeating)
    if settings.through_flights and not legs.filled("next_leg"):
        legs.require("flight", "through_flights joins legs by their flight number.")
        following = numbered_through_flights(legs, ends, times, calendar.period)
    circles = great_circle_km(*(axis[end] for end in ends for axis in (north, east)))
    by_code = distances_by_code(position, *ends) if legs.filled("distance_km") else circles
    built = Legs(
        ids,
        *ends,
        *times,
        flight=tuple(designators(legs)),
        airline=tuple(carriers.operating for carriers in legs["carriers"]),
        tail=tuple(tail or "" for tail in legs["tail"]),
        service=tuple(service or "" for service in legs["service"]),
        next_leg=following,
        next_if_repeated=np.full(len(legs), -1),
        seats=legs.numbers("seats"),
        distance_km=find_distances(legs, tables["fleets"], circles, by_code),
    )
    if "ready" in legs.units("arrival") and not legs.filled("seats"):
        legs.findings.warn(
            f"{legs.label}: {legs.header('arrival')} is read as the arrival. If it includes "
            "the turn, set turn_minutes to 0."
        )

    own_offsets = has_own_offsets(legs)
    clocks = airport_clocks(list(position), zones, ends, times, own_offsets)
    # An airport's UTC offset is that of its first departure, or else of its first arrival.
    offset = np.array([*(clock.offset_at(0) for clock in clocks), 0], np.int64)
    order = np.argsort(-times.departure)
    offset[ends[1][order]] = times.destination_offset[order]
    offset[ends[0][order]] = times.origin_offset[order]
    clock = "local" if zones.by_airport or own_offsets else "one clock"
    return Schedule(
        Airports(tuple(position), offset[:-1], north[:-1], east[:-1], clocks),
        built.linked(repeats=not settings.open),
        names,
        connections,
        {None: clock, 0: "UTC"}.get(written_in["departure"], "one clock"),
        zones,
        calendar.period,
    )


def _named_elsewhere(
    tables: dict[str, SheetTable], of_absent_legs: Collection[str]
) -> tuple[set[str], list[str]]:
    """Return the airports that other tables name, and those to keep even if they have no legs.

    An airport is kept if only legs that were left out serve it (`of_absent_legs`), or if a
    candidate inherited the table that names it.
    """
    named, unserved = set[str](), list[str]()
    for name, columns in _AIRPORT_COLUMNS.items():
        table = tables[name]
        airports = dict.fromkeys(airport for c in columns for airport in table[c] if airport)
        named.update(airports)
        if name != "markets":
            unserved += [
                airport for airport in airports if table.inherited or airport in of_absent_legs
            ]
    return named, unserved
