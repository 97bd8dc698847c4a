"""The check of what every plan must satisfy. The constraints are in `fam.model.core`."""

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from fam.errors import counted, listed
from fam.instance import Instance
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule


class ThroughFlights(Rule):
    """The legs of a through flight have one fleet, and move together."""

    name = "through flights"
    in_diagnosis = InDiagnosis.KEPT

    def cautions(self, instance: Instance) -> Iterator[str]:
        ids, cut = instance.legs.ids, instance.legs.next_if_repeated.tolist()
        if pairs := [f"{ids[leg]} to {ids[after]}" for leg, after in enumerate(cut) if after >= 0]:
            yield (
                "The schedule is open, so no through flight continues on a leg that has left "
                f"already. These legs are planned apart: {listed(pairs, 4)}. If the second is "
                "flown a day later, mark its times with +1."
            )

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        plan = flown.plan
        ids, following = instance.legs.ids, instance.legs.next_leg

        def both(leg: np.integer) -> str:
            return f"Legs {ids[leg]} and {ids[following[leg]]}"

        for leg in np.flatnonzero((following >= 0) & (plan != plan[following])):
            yield f"{both(leg)} are a through flight but differ in fleet."
        for leg in np.flatnonzero((following >= 0) & (flown.shifts != flown.shifts[following])):
            yield f"{both(leg)} are a through flight but move apart."


class Balance(Rule):
    """In a schedule that repeats, each fleet leaves an airport as often as it arrives there."""

    name = "balance"
    follows_aircraft = True
    in_diagnosis = InDiagnosis.KEPT

    def cautions(self, instance: Instance) -> Iterator[str]:
        if instance.settings.open and (late := _itineraries_into_next_period(instance)):
            remedy = "Remove them if those passengers aren't to be counted."
            if instance.itineraries.derived:
                remedy = "To leave them out, give open to fam.read."
            yield (
                f"The schedule is open, but {counted(len(late), 'itinerary', 'itineraries')} can "
                f"connect only in the next {instance.period_name}: {listed(late, 4)}. They take "
                f"seats on this {instance.period_name}'s legs. {remedy}"
            )

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        for (fleet, airport), changes in sorted(flown.moves.events.items()):
            if (surplus := sum(change for _, change in changes)) and not instance.settings.open:
                more, fewer = ("arrive", "depart") if surplus > 0 else ("depart", "arrive")
                yield (
                    f"Fleet {instance.fleets.ids[fleet]} doesn't balance at "
                    f"{instance.airports.ids[airport]}: {abs(surplus)} more {more} than {fewer}."
                )


def _itineraries_into_next_period(instance: Instance) -> list[str]:
    """Return the itineraries in which a leg leaves before the one before it lands."""
    legs, itineraries = instance.legs, instance.itineraries
    leaves, lands = legs.departure.tolist(), (legs.departure + legs.block).tolist()
    return [
        name
        for name, path in zip(itineraries.ids, itineraries.legs, strict=True)
        if any(leaves[second] < lands[first] for first, second in pairwise(path))
    ]


def unbalanced_airports(instance: Instance, but: Collection[int] = ()) -> Iterator[str]:
    """Describe each airport that can't balance, even by dropping optional legs. Skip `but`."""
    legs, count = instance.legs, len(instance.airports)
    arrivals, departures, sure_arrivals, sure_departures = (
        np.bincount(ends[among], minlength=count)
        for among in (slice(None), ~legs.optional)
        for ends in (legs.destination, legs.origin)
    )
    uneven = np.flatnonzero((sure_arrivals > departures) | (sure_departures > arrivals))
    for n in (n for n in uneven.tolist() if n not in but):
        name = instance.airports.ids[n]
        yield f"Airport {name} doesn't balance: {arrivals[n]} arriving, {departures[n]} departing."
