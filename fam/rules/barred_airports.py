"""A fleet stays away from an airport where `stations.allowed` says no."""

from collections.abc import Iterator, Mapping

import numpy as np

from fam.arrays import Flags
from fam.columns.table import Table
from fam.columns.types import Column, Kind
from fam.instance import Instance
from fam.rules.framework.flown import Flown, may_not_fly
from fam.rules.framework.rule import Rule
from fam.rules.framework.stations import by_airport_and_fleet


class BarredAirports(Rule):
    name = "barred airports"
    columns = {"stations": {"allowed": Column(Kind.FLAG)}}
    why_barred = "is barred from an airport"

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        everywhere = np.ones(instance.stations.turn_minutes.shape, dtype=bool)
        allowed = by_airport_and_fleet(tables["stations"], "allowed", everywhere)
        return instance.with_arrays("stations", allowed=allowed)

    def applies(self, instance: Instance) -> bool:
        return not instance.stations.allowed.all()

    def barred(self, instance: Instance, allowed: Flags) -> Flags:
        may_call, legs = instance.stations.allowed, instance.legs
        return ~(may_call[legs.origin] & may_call[legs.destination])

    def ferry_bar(
        self, instance: Instance, fleet: int, ends: tuple[int, int], km: float, legs: list[int]
    ) -> str:
        closed = [airport for airport in ends if not instance.stations.allowed[airport, fleet]]
        return f"it is barred from {instance.airports.ids[closed[0]]}" if closed else ""

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        for ends in (instance.legs.origin, instance.legs.destination):
            is_barred = ~instance.stations.allowed[ends, flown.plan]
            for leg, message in may_not_fly(instance, flown.plan, is_barred):
                yield f"{message}: it is barred from {instance.airports.ids[ends[leg]]}."
