"""Retiming leaves passengers `min_connection` minutes to connect, or all that they have now."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fam.arrays import DROPPED, Ints
from fam.clock import before_deadline
from fam.instance import Instance
from fam.lazy import pyo
from fam.model.expressions import arc_variable
from fam.model.timespace import Arc, Model
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule


class Connections(Rule):
    name = "connections"
    in_diagnosis = InDiagnosis.KEPT

    def constrain(self, model: Model, instance: Instance) -> None:
        """For each shift of the first leg: it or a later one excludes too early a second leg."""
        model.connections, copies = pyo.ConstraintList(), model.flights.copies

        @cache
        def copies_of_leg(leg: int) -> list[tuple[int, Any]]:
            shifts, fleets = copies.shifts.tolist(), instance.fleets.ids
            return [
                (shifts[n], arc_variable(model, instance, fleets[fleet], Arc(leg, shifts[n])))
                for n, fleet in np.argwhere(copies.allowed[leg]).tolist()
            ]

        for (first, second), spare in before_deadline(copies.spare_minutes.items()):
            excluded = 0
            for late in sorted({shift for shift, _ in copies_of_leg(first)}):
                too_early = [copy for shift, copy in copies_of_leg(second) if shift < late - spare]
                if len(too_early) > excluded:  # otherwise the row before already says it
                    as_late = [copy for shift, copy in copies_of_leg(first) if shift >= late]
                    model.connections.add(sum(as_late + too_early) <= 1)
                    excluded = len(too_early)

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        ids, shifts, flies = instance.legs.ids, flown.shifts, flown.plan != DROPPED
        if not shifts.any():
            return
        tight = connections_within(instance, int(np.ptp(shifts)))
        for first, second, minutes, least in zip(*tight, strict=True):
            left = minutes - shifts[first] + shifts[second]
            if left < least and flies[first] and flies[second]:
                yield (
                    f"Passengers have {left} minutes from leg {ids[first]} to {ids[second]}, and "
                    f"need {least}."
                )


class TightConnections(NamedTuple):
    """Pairs of legs that follow each other in an itinerary."""

    first: Ints
    second: Ints
    minutes: Ints
    """From the first leg's arrival to the second's departure, as scheduled."""
    least: Ints
    """The fewest minutes that retiming may leave."""


def connections_within(instance: Instance, minutes: int) -> TightConnections:
    """Find the connections that would be too short if they lost this many minutes."""
    pairs = {pair for path in instance.itineraries.legs for pair in pairwise(path)}
    legs, (first, second) = instance.legs, np.array(sorted(pairs), np.int64).reshape(-1, 2).T
    now = (legs.departure[second] - legs.departure[first] - legs.block[first]) % instance.period
    least = np.minimum(now, instance.settings.min_connection)
    tight = (now - minutes < least) & (legs.next_leg[first] != second)
    return TightConnections(first[tight], second[tight], now[tight], least[tight])
