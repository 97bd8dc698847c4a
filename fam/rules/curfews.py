"""No leg is moved into an airport's curfew, and no ferry flies in one.

A leg that is scheduled in a curfew may stay there. Retiming and ferries keep the rule by offering
the model only times outside the curfews.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from fam.arrays import Flags, Ints
from fam.columns.table import Table
from fam.columns.types import Column, Kind
from fam.errors import listed
from fam.instance import DAY, Ferry, Instance
from fam.instance.local_times import local_ferry_times, local_leg_times
from fam.rules.ferries.settings import FERRY
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule
from fam.rules.retiming.windows import may_move_legs


class Curfews(Rule):
    name = "curfews"
    columns = {
        "airports": {
            "opens": Column(
                Kind.OPENING_TIME, headers=("open{,ing}time opensat curfew{end,ends,to,until}",)
            ),
            "closes": Column(
                Kind.OPENING_TIME, headers=("clos{e,ing}time closesat curfew{start,starts,from}",)
            ),
        }
    }
    in_diagnosis = InDiagnosis.KEPT

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        table, count = tables["airports"], len(instance.airports)
        airport = table.integers("airport_position")
        known = airport >= 0
        opens, closes = np.zeros(count, np.int64), np.full(count, DAY)
        opens[airport[known]] = table.integers("opens")[known] % DAY
        closes[airport[known]] = table.integers("closes", DAY)[known]
        return instance.with_arrays("airports", opens=opens, closes=closes)

    def cautions(self, instance: Instance) -> Iterator[str]:
        legs, (leaving, landing) = instance.legs, legs_in_curfew(instance, 0)
        closed = np.unique(np.r_[legs.origin[leaving], legs.destination[landing]])
        if len(closed) and (may_move_legs(instance) or FERRY.of(instance)):
            names = listed([instance.airports.ids[n] for n in closed])
            yield (
                f"Legs are scheduled in the curfew of {names}. They may stay there. Check that "
                "opens and closes are the right way round."
            )

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        legs, airports = instance.legs, instance.airports.ids
        in_curfew = legs_in_curfew(instance, flown.shifts)
        for ends, closed in zip((legs.origin, legs.destination), in_curfew, strict=True):
            for leg in np.flatnonzero(closed & (flown.shifts != 0)).tolist():
                yield f"Leg {legs.ids[leg]} is moved into the curfew at {airports[ends[leg]]}."
        for ferry in flown.ferries:
            if ferry_ends_in_curfew(instance, ferry):
                route = f"from {airports[ferry.origin]} to {airports[ferry.destination]}"
                fleet = instance.fleets.ids[ferry.fleet]
                yield f"The ferry of fleet {fleet} {route} flies in a curfew."


def legs_in_curfew(instance: Instance, shifts: Ints | int) -> tuple[Flags, Flags]:
    """Mark the legs that would leave in a curfew with these shifts, and those that would land."""
    legs, (leaves, lands) = instance.legs, local_leg_times(instance, shifts)
    return _is_closed(instance, legs.origin, leaves), _is_closed(instance, legs.destination, lands)


def ferry_ends_in_curfew(instance: Instance, ferry: Ferry, delay: Ints | int = 0) -> Ints:
    """Count the ferry's ends that are in a curfew, if it leaves this many minutes later."""
    ends = zip(
        (ferry.origin, ferry.destination), local_ferry_times(instance, ferry, delay), strict=True
    )
    return np.sum([_is_closed(instance, np.array(at), time) for at, time in ends], axis=0)


def _is_closed(instance: Instance, airport: Ints, local_time: Ints) -> Flags:
    opens, closes = instance.airports.opens[airport], instance.airports.closes[airport]
    minutes_open = np.where(closes > opens, 0, DAY) + closes - opens
    return (local_time - opens) % DAY > minutes_open
