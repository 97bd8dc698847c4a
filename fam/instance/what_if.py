"""Apply the what-if settings to an instance, as if its files had been edited."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fam.arrays import Ints
from fam.errors import InputError, listed
from fam.instance.parts import Fleets, default_cv
from fam.settings import Settings

if TYPE_CHECKING:
    from fam.instance.instance import Instance


def under_settings(instance: Instance, settings: Settings) -> Any:
    """Return the instance with new settings, and with their what-if applied.

    Factors are relative to the files, so they replace the instance's factors and don't compound.
    """
    old = instance.settings
    instance = replace(instance, settings=settings)
    if settings.open != old.open:
        instance = replace(instance, legs=instance.legs.linked(repeats=not settings.open))
    if (settings.demand, settings.fares) != (old.demand, old.fares):
        instance = _scale_demand(instance, settings.demand / old.demand, settings.fares / old.fares)
    if settings.costs != old.costs:
        instance = _scale_costs(instance, settings.costs / old.costs)
    if settings.recapture != old.recapture:
        instance = replace(instance, recapture=instance.recapture.under_what_if(settings.recapture))
    if settings.aircraft != old.aircraft:
        instance.require_aircraft()
        fleets = instance.fleets
        owned = fleets.aircraft if fleets.in_files is None else fleets.in_files
        counts = _fleet_sizes(fleets, owned, settings.aircraft)
        instance = replace(instance, fleets=replace(fleets, aircraft=counts, in_files=owned))
    return instance


def _scale_demand(instance: Instance, demand: float, fares: float) -> Instance:
    """Scale demand and fares. Derived recapture rates stay valid, as all demand scales alike."""
    before = instance.itineraries
    scaled = (before.demand * demand).round(12)  # a rounding error could change the default cv
    cv = np.where(before.has_default_cv, default_cv(scaled), before.cv)
    markets = {
        key: market._replace(demand=market.demand * demand, fare=market.fare * fares)
        for key, market in instance.markets.items()
    }
    itineraries = replace(before, demand=scaled, fare=before.fare * fares, cv=cv)
    return replace(instance, itineraries=itineraries, markets=markets)


def _scale_costs(instance: Instance, factor: float) -> Instance:
    fleets = replace(
        instance.fleets,
        cost_per_hour=instance.fleets.cost_per_hour * factor,
        cost_per_departure=instance.fleets.cost_per_departure * factor,
    )
    return replace(instance, cost=instance.cost * factor, fleets=fleets)


def _fleet_sizes(fleets: Fleets, owned: Ints, changes: tuple[str, ...]) -> Ints:
    """Return the aircraft in each fleet after changes such as A320=12 or A320=+1 to `owned`."""
    counts, named = owned.copy(), set()
    by_lower_case = {name.casefold(): n for n, name in enumerate(fleets.ids)}
    for name, _, count in (change.rpartition("=") for change in changes):
        if (fleet := fleets.position.get(name, by_lower_case.get(name.casefold()))) is None:
            known = listed(fleets.ids, 30) or "none"
            raise InputError(f"aircraft: there is no fleet {name!r}. The fleets are {known}.")
        if fleet in named:
            raise InputError(f"aircraft: fleet {name} is named twice. Give it once.")
        named.add(fleet)
        counts[fleet] = owned[fleet] + int(count) if count[0] in "+-" else int(count)
        if counts[fleet] < 0:
            raise InputError(
                f"aircraft: fleet {name} has {owned[fleet]}, and can't lose {count[1:]}."
            )
    return counts
