"""Estimate the block time, distance and cost of a flight that the schedule doesn't have."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from fam.arrays import Floats
from fam.instance.distance import great_circle_km
from fam.instance.instance import Instance

# Used only if the schedule's own legs don't show how block time grows with distance.
_TAXI_MINUTES = 30.0
_KM_A_MINUTE = 13.0


class FerryEstimates:
    def __init__(self, instance: Instance):
        self._instance, legs = instance, instance.legs
        self._legs: dict[tuple[int, int], list[int]] = defaultdict(list)
        routes = zip(legs.origin.tolist(), legs.destination.tolist(), strict=True)
        for leg, route in enumerate(routes):
            self._legs[route].append(leg)

    def block(self, origin: int, destination: int) -> int | None:
        """Return the route's median block time, or else one from its distance, if that is known."""
        if legs := self._on_route(origin, destination):
            return round(float(np.median(self._instance.legs.block[legs])))
        if np.isnan(km := self.distance_km(origin, destination)):
            return None
        fixed, rate = self._minutes_by_km
        return max(round(fixed + rate * km), 1)

    def distance_km(self, origin: int, destination: int) -> float:
        """Return the distance of the route's legs, or else the great circle. NaN if unknown."""
        given = self._instance.legs.distance_km[self._on_route(origin, destination)]
        if np.isfinite(given).any():
            return float(np.nanmax(given))
        airports = self._instance.airports
        ends = (axis[[end]] for end in (origin, destination) for axis in airports.coordinates)
        return float(great_circle_km(*ends)[0])

    def cost(self, fleet: int, origin: int, destination: int, block: int) -> float:
        """Use the fleet's rates or, if it has none, its costs on this route or else on all legs."""
        instance, fleets = self._instance, self._instance.fleets
        if fleets.cost_per_hour[fleet] or fleets.cost_per_departure[fleet]:
            return float(
                fleets.cost_per_hour[fleet] * block / 60 + fleets.cost_per_departure[fleet]
            )
        if legs := [n for n in self._on_route(origin, destination) if instance.listed[n, fleet]]:
            return float(np.median(instance.cost[legs, fleet]))
        legs = np.flatnonzero(instance.listed[:, fleet]).tolist()
        minutes, costs = instance.legs.block[legs].astype(float), instance.cost[legs, fleet]
        fixed, rate = _fit_line(minutes, costs) or (0.0, costs.sum() / max(minutes.sum(), 1))
        return float(fixed + rate * block)

    def bar(self, fleet: int, origin: int, destination: int) -> tuple[str, str] | None:
        """Return the name of the first rule that keeps the fleet off the route, and its reason."""
        instance, ends = self._instance, (origin, destination)
        km, legs = self.distance_km(*ends), self._on_route(*ends)
        for rule in instance.rules:
            if reason := rule.ferry_bar(instance, fleet, ends, km, legs):
                return rule.name, reason
        return None

    def _on_route(self, origin: int, destination: int) -> list[int]:
        """Return the legs from origin to destination or, if there are none, those back."""
        return self._legs.get((origin, destination)) or self._legs.get((destination, origin), [])

    @cached_property
    def _minutes_by_km(self) -> tuple[float, float]:
        legs = self._instance.legs
        known = np.isfinite(legs.distance_km)
        fitted = _fit_line(legs.distance_km[known], legs.block[known].astype(float))
        return fitted or (_TAXI_MINUTES, 1 / _KM_A_MINUTE)


def _fit_line(x: Floats, y: Floats) -> tuple[float, float] | None:
    """Fit an intercept and a slope. None if x hardly varies, or if either would be negative."""
    if not len(x) or np.ptp(x) <= 0.1 * x.max():
        return None
    rate, fixed = np.polyfit(x, y, 1)
    return (max(fixed, 0.0), rate) if rate > 0 and fixed > -1e-6 * y.max() else None
