"""Build airports and legs, and put every time on one clock."""

import numpy as np

from fam.errors import listed
from fam.formats.cells import Clock
from fam.formats.table import Table
from fam.formats.zones import Zones, airport_zones
from fam.instance import DAY, WEEK, Airports, Ints, Legs
from fam.instance.distance import great_circle_km


def build_schedule(legs: Table, airports: Table) -> tuple[int, Airports, Legs]:
    """Returns the period too."""
    airports.refuse_repeats("airport")
    named = [*airports["airport"], *legs["origin"], *legs["destination"]]
    ids = tuple(name for name in dict.fromkeys(named) if name is not None)
    position = {name: n for n, name in enumerate(ids)}
    origin = legs.positions("origin", position, "airport")
    destination = legs.positions("destination", position, "airport")

    zones = airport_zones(airports, legs)
    local_departure = _local_departures(legs)
    origin_offset = zones.offsets(legs["origin"], local_departure)
    departure = local_departure - origin_offset
    block, destination_offset = _blocks(legs, local_departure, departure, zones)
    leg_ids = legs.ids("leg")
    north, east = (_by_airport(airports, name, position) for name in ("latitude", "longitude"))
    ends = (np.append(axis, np.nan)[end] for end in (origin, destination) for axis in (north, east))
    return (
        WEEK if legs.filled("day") else DAY,
        Airports(
            ids,
            utc_offset=zones.offsets(list(ids), np.zeros(len(ids), np.int64)),
            latitude=north,
            longitude=east,
        ),
        Legs(
            leg_ids,
            origin=origin,
            destination=destination,
            departure=departure,
            block=block,
            origin_offset=origin_offset,
            destination_offset=destination_offset,
            flight=tuple(flight or "" for flight in legs["flight"]),
            next_leg=_through_flights(legs, leg_ids),
            seats=legs.numbers("seats"),
            distance_km=legs.numbers("distance_km", great_circle_km(*ends)),
            optional=legs.numbers("optional") > 0,
        ),
    )


def _by_airport(airports: Table, column: str, position: dict[str, int]) -> np.ndarray:
    values = np.full(len(position), np.nan)
    for name, value in zip(airports["airport"], airports[column], strict=True):
        if name is not None and value is not None:
            values[position[name]] = value
    return values


def _local_departures(legs: Table) -> Ints:
    """Minutes after the period's first local midnight."""
    if legs.filled("day"):
        legs.require("day", "other legs have a day. Give every leg one, or none.")
    times = [time or Clock(0, None) for time in legs["departure"]]
    minutes = np.array([time.minute + DAY * (time.days or 0) for time in times], dtype=np.int64)
    return (legs.integers("day", 1) - 1) * DAY + minutes


def _blocks(legs: Table, local_departure: Ints, departure: Ints, zones: Zones) -> tuple[Ints, Ints]:
    """Block minutes, and the offset from UTC on arrival."""
    times = [time or Clock(0, None) for time in legs["arrival"]]
    minute = np.array([time.minute for time in times], dtype=np.int64)
    same_date = local_departure // DAY * DAY + minute
    days = np.array([-2, -1, 0, 1, 2, 3])[:, None]
    offsets = np.array([zones.offsets(legs["destination"], row) for row in same_date + days * DAY])
    blocks = same_date + days * DAY - offsets - departure
    chosen = (blocks > 0).argmax(axis=0)
    for record, time in enumerate(times):
        if time.days is not None:
            chosen[record] = time.days + 2
    block, offset = (array[chosen, np.arange(len(legs))] for array in (blocks, offsets))
    for record in np.flatnonzero(block <= 0).tolist():
        message = "the leg would land before it leaves. Correct the day mark or the zones."
        legs.fault(record, "arrival", message)
    if slow := [legs["leg"][record] for record in np.flatnonzero(block > 20 * 60)]:
        legs.findings.warn(
            f"{legs.label}: over 20 block hours on {listed(slow)}. If times are local, give each "
            "airport's zone in the airports table."
        )
    return block, offset


def _through_flights(legs: Table, ids: tuple[str, ...]) -> Ints:
    legs.refuse_repeats("next_leg")
    following = legs.positions("next_leg", {name: n for n, name in enumerate(ids)}, "leg")
    origin, destination = legs["origin"], legs["destination"]
    for leg in np.flatnonzero(following >= 0).tolist():
        lands, leaves = destination[leg], origin[following[leg]]
        if lands != leaves and None not in (lands, leaves):
            message = f"this leg lands at {lands}, but {ids[following[leg]]} leaves from {leaves}."
            legs.fault(leg, "next_leg", f"{message} Name a leg that continues from {lands}.")
    unreached = set(range(len(ids)))
    for leg in unreached - set(following.tolist()):
        while leg in unreached:
            unreached.remove(leg)
            leg = int(following[leg])
    for leg in sorted(unreached):
        legs.fault(
            leg, "next_leg", "the through flight runs in a circle. Empty it on the last leg."
        )
    return following
