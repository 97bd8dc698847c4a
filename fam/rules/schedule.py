"""The check of what every plan must satisfy. The constraints are in `fam.model.core`."""

from collections.abc import Collection, Iterator

import numpy as np

from fam.instance import Instance
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule


class ThroughFlights(Rule):
    """The legs of a through flight have one fleet, and move together."""

    name = "through flights"
    in_diagnosis = InDiagnosis.KEPT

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
    in_diagnosis = InDiagnosis.KEPT

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        for (fleet, airport), changes in sorted(flown.moves.events.items()):
            if (surplus := sum(change for _, change in changes)) and not instance.settings.open:
                more, fewer = ("arrive", "depart") if surplus > 0 else ("depart", "arrive")
                yield (
                    f"Fleet {instance.fleets.ids[fleet]} doesn't balance at "
                    f"{instance.airports.ids[airport]}: {abs(surplus)} more {more} than {fewer}."
                )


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
