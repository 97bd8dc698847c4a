"""What a flight that the schedule doesn't have would take and cost, and which fleet may fly it."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from fam.arrays import Floats, Ints
from fam.instance.distance import great_circle_km
from fam.instance.instance import Instance
from fam.instance.operations import Ferry
from fam.instance.windows import in_curfew

_TAXI_MINUTES, _KM_A_MINUTE = 30.0, 13.0  # where the schedule's own legs can't tell


class Ferrying:
    def __init__(self, instance: Instance):
        self._instance, legs = instance, instance.legs
        self._legs: dict[tuple[int, int], list[int]] = defaultdict(list)
        for leg, route in enumerate(
            zip(legs.origin.tolist(), legs.destination.tolist(), strict=True)
        ):
            self._legs[route].append(leg)

    def block(self, origin: int, destination: int) -> int | None:
        """That of the legs on the route, or else from the distance. None if neither is known."""
        if legs := self._on_route(origin, destination):
            return round(float(np.median(self._instance.legs.block[legs])))
        if np.isnan(km := self.distance_km(origin, destination)):
            return None
        fixed, rate = self._minutes_by_km
        return max(round(fixed + rate * km), 1)

    def distance_km(self, origin: int, destination: int) -> float:
        given = self._instance.legs.distance_km[self._on_route(origin, destination)]
        if np.isfinite(given).any():
            return float(np.nanmax(given))
        airports = self._instance.airports
        ends = (axis[[end]] for end in (origin, destination) for axis in airports.coordinates)
        return float(great_circle_km(*ends)[0])

    def cost(self, fleet: int, origin: int, destination: int, block: int) -> float:
        """By the fleet's rates. With none, as its legs cost: on the route, or else by the hour."""
        instance, fleets = self._instance, self._instance.fleets
        if fleets.cost_per_hour[fleet] or fleets.cost_per_departure[fleet]:
            return float(
                fleets.cost_per_hour[fleet] * block / 60 + fleets.cost_per_departure[fleet]
            )
        if legs := [n for n in self._on_route(origin, destination) if instance.listed[n, fleet]]:
            return float(np.median(instance.cost[legs, fleet]))
        legs = np.flatnonzero(instance.listed[:, fleet]).tolist()
        minutes, costs = instance.legs.block[legs].astype(float), instance.cost[legs, fleet]
        fixed, rate = _line(minutes, costs) or (0.0, costs.sum() / max(minutes.sum(), 1))
        return float(fixed + rate * block)

    def bar(self, fleet: int, origin: int, destination: int) -> tuple[str, str] | None:
        """The kind of rule that keeps the fleet off the route, and how it does."""
        instance, ends = self._instance, (origin, destination)
        km, reach = self.distance_km(*ends), instance.fleets.range_km[fleet]
        if np.isfinite(reach) and not km <= reach:
            length = "of unknown length" if np.isnan(km) else f"{km:,.0f} km"
            return "ranges", f"it is {length}, and the range is {reach:,.0f}"
        for airport in ends:
            if not instance.stations.allowed[airport, fleet]:
                return "barred airports", f"it is barred from {instance.airports.ids[airport]}"
        legs = self._on_route(*ends)
        if not (instance.listed[legs, fleet].any() if legs else self._serves[ends, fleet].all()):
            return "cost table", "it has no cost for such a flight"
        return None

    def curfews_met(self, ferry: Ferry, delay: Ints | int = 0) -> Ints:
        """At how many of its ends, if it left so much later."""
        instance, offset = self._instance, self._instance.airports.utc_offset
        ends = (ferry.origin, ferry.departure), (ferry.destination, ferry.departure + ferry.block)
        met = [in_curfew(instance, np.array(at), time + offset[at] + delay) for at, time in ends]
        return np.sum(met, axis=0)

    def allows(self, ferry: Ferry) -> bool:
        asked = self._instance.settings.ferry
        return asked and not (self.bar(*ferry[:3]) or self.curfews_met(ferry))

    def _on_route(self, origin: int, destination: int) -> list[int]:
        return self._legs.get((origin, destination)) or self._legs.get((destination, origin), [])

    @cached_property
    def _minutes_by_km(self) -> tuple[float, float]:
        legs = self._instance.legs
        known = np.isfinite(legs.distance_km)
        fitted = _line(legs.distance_km[known], legs.block[known].astype(float))
        return fitted or (_TAXI_MINUTES, 1 / _KM_A_MINUTE)

    @cached_property
    def _serves(self) -> np.ndarray:
        """[airport, fleet]: the cost table lets it fly some leg there."""
        instance = self._instance
        serves = np.zeros(instance.stations.allowed.shape, dtype=bool)
        for ends in (instance.legs.origin, instance.legs.destination):
            np.logical_or.at(serves, ends, instance.listed)
        return serves


def _line(x: Floats, y: Floats) -> tuple[float, float] | None:
    """The intercept and slope of least squares, if x varies enough and neither is negative."""
    if not len(x) or np.ptp(x) <= 0.1 * x.max():
        return None
    rate, fixed = np.polyfit(x, y, 1)
    return (max(fixed, 0.0), rate) if rate > 0 and fixed > -1e-6 * y.max() else None
