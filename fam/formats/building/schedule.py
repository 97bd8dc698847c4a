"""Build airports and legs."""

from datetime import date

import numpy as np

from fam.formats.building.through import named_through_flights, numbered_through_flights
from fam.formats.building.times import find_days, find_times, warn_of_odd_blocks
from fam.formats.building.zones import airport_zones
from fam.formats.tables.names import squeeze
from fam.formats.tables.sources import CONFIG
from fam.formats.tables.table import Table
from fam.instance import Airports, Legs
from fam.instance.distance import great_circle_km
from fam.settings import Settings


def build_schedule(legs: Table, airports: Table, settings: Settings) -> tuple[int, Airports, Legs]:
    """Returns the period too."""
    airports.refuse_repeats("airport")
    named = filter(None, [*airports["airport"], *legs["origin"], *legs["destination"]])
    spelling: dict[str, str] = {}
    for name in dict.fromkeys(named):
        spelling.setdefault(name.casefold(), name)
    position = {name: n for n, name in enumerate(spelling.values())}
    listed = airports.positions("airport", position, "airport")
    ends = (
        legs.positions("origin", position, "airport"),
        legs.positions("destination", position, "airport"),
    )
    north, east = np.full((2, len(position) + 1), np.nan)  # the last is for a faulty cell
    north[listed], east[listed] = (airports.numbers(c, np.nan) for c in ("latitude", "longitude"))

    days = find_days(legs, date.fromisoformat(settings.week) if settings.week else None)
    times = find_times(legs, ends, days, airport_zones(airports, listed, days.first))
    ids = _leg_ids(legs)
    following = named_through_flights(legs, ids, ends)
    if settings.through_flights and not legs.filled("next_leg"):
        legs.require("flight", "through_flights joins legs by their flight number.")
        following = numbered_through_flights(legs, ends, times, days.period)
    built = Legs(
        ids,
        *ends,
        *times,
        flight=tuple(flight or "" for flight in legs["flight"]),
        service=tuple(service or "" for service in legs["service"]),
        next_leg=following,
        seats=legs.numbers("seats"),
        distance_km=legs.numbers(
            "distance_km", great_circle_km(*(axis[end] for end in ends for axis in (north, east)))
        ),
        optional=legs.numbers("optional") > 0,
    )
    if squeeze(legs.header("arrival")).startswith(("ready", "rtime")) and not legs.filled("seats"):
        legs.findings.warn(
            f"{legs.label}: {legs.header('arrival')} is read as the arrival. If it includes "
            "the turn, set turn_minutes to 0."
        )
    warn_of_odd_blocks(legs, built)

    # An airport's own clock is that of its first departure, or else of its first arrival.
    offset, order = np.zeros(len(position) + 1, np.int64), np.argsort(-times.departure)
    offset[ends[1][order]] = times.destination_offset[order]
    offset[ends[0][order]] = times.origin_offset[order]
    return days.period, Airports(tuple(position), offset[:-1], north[:-1], east[:-1]), built


def _leg_ids(legs: Table) -> tuple[str, ...]:
    faults = len(legs.findings.faults)
    ids = legs.ids("leg")
    if len(legs.findings.faults) > faults and legs.parts.get("leg") == legs.parts.get("flight"):
        columns = [c for c in ("flight", "origin", "destination", "day") if c in legs.parts]
        headers = ", ".join(f'"{legs.header(column)}"' for column in columns)
        legs.findings.fault(
            legs.label,
            f"flight numbers repeat, so they can't name the legs. Join columns in {CONFIG}:\n"
            f"    [legs]\n    leg = [{headers}]",
        )
    return ids
