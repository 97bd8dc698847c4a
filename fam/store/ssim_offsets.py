"""Warn where an SSIM file's offsets from UTC are unknown or doubtful, or change the plan."""

from collections.abc import Iterator, Sequence
from datetime import date

from fam.errors import counted, listed
from fam.ingest.airport_codes import look_up_airports
from fam.instance import Instance
from fam.instance.clocks import zone_clock
from fam.instance.zone_database import load_zone
from fam.store.ssim_flights import FlightLeg


def offset_warnings(instance: Instance, legs: Sequence[FlightLeg], monday: date) -> Iterator[str]:
    """Yield the warnings for these legs as they are written, with times from Monday's midnight."""
    clocks = instance.airports.clocks
    if instance.account.clock != "local" and not (
        instance.account.zones or any(clock.zone or any(clock.offsets) for clock in clocks)
    ):
        remedy = "Give each airport's timezone in an airports table"
        if instance.account.clock != "UTC":
            remedy += ", or give --times local to take them from the airports' codes"
        yield (
            "No time zones are known, so every time is written as it stands, with the offset "
            f"+0000 from UTC. {remedy}."
        )
    elif doubtful := _against_their_codes(instance, legs, monday):
        yield (
            f"The offsets from UTC of {listed(doubtful)} are written as the instance gives them, "
            f"but those airports have others in the week of {monday}. Give their timezone in an "
            "airports table, in place of utc_offset or the legs' own offsets."
        )
    block, ids = instance.legs.block, instance.legs.ids
    changed = {ids[f.leg]: None for f in legs if f.leg is not None and f.block != block[f.leg]}
    if changed:
        yield (
            f"Daylight saving time changes the block time of {counted(len(changed), 'leg')} on "
            f"some of the dates written: {listed(list(changed))}. The plan wasn't checked with "
            "those. To check it, read the schedule for such a date, with --week."
        )


def _against_their_codes(instance: Instance, legs: Sequence[FlightLeg], monday: date) -> list[str]:
    """Return the airports with fixed offsets that differ from those of their codes' zones.

    One unknown code suggests that all are made up, and then none is returned.
    """
    names, clocks = instance.airports.ids, instance.airports.clocks
    calls = [call for leg in legs for call in (leg.leaves, leg.lands)]
    fixed = [call for call in calls if not clocks[call.airport].zone]
    places = look_up_airports(names) if fixed else {}
    if any(names[call.airport] not in places for call in calls):
        return []
    real = {name: zone_clock(load_zone(place.timezone), monday) for name, place in places.items()}
    wrong = (call for call in fixed if real[names[call.airport]].offset_at(call.utc) != call.offset)
    return sorted({names[call.airport] for call in wrong})
