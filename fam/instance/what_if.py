"""The what-if settings, applied as if the files had been edited."""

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
    """Factors are on the files' figures, so they replace those that the instance has."""
    was, instance = instance.settings, replace(instance, settings=settings)
    if (settings.demand, settings.fares) != (was.demand, was.fares):
        instance = _with_sales(instance, settings.demand / was.demand, settings.fares / was.fares)
    if settings.costs != was.costs:
        instance = _with_costs(instance, settings.costs / was.costs)
    if settings.aircraft != was.aircraft:
        fleets = instance.fleets
        owned = fleets.aircraft if fleets.in_files is None else fleets.in_files
        counts = _counts(fleets, owned, settings.aircraft)
        instance = replace(instance, fleets=replace(fleets, aircraft=counts, in_files=owned))
    return instance


def _with_sales(instance: Instance, demand: float, fares: float) -> Instance:
    """Rates that are derived from market shares stay, as all demand moves alike."""
    sold = instance.itineraries
    scaled = (sold.demand * demand).round(12)  # the default cv steps at a whole number
    cv = np.where(sold.has_default_cv, default_cv(scaled), sold.cv)
    markets = {
        key: market._replace(demand=market.demand * demand, fare=market.fare * fares)
        for key, market in instance.markets.items()
    }
    itineraries = replace(sold, demand=scaled, fare=sold.fare * fares, cv=cv)
    return replace(instance, itineraries=itineraries, markets=markets)


def _with_costs(instance: Instance, factor: float) -> Instance:
    fleets = replace(
        instance.fleets,
        cost_per_hour=instance.fleets.cost_per_hour * factor,
        cost_per_departure=instance.fleets.cost_per_departure * factor,
    )
    return replace(instance, cost=instance.cost * factor, fleets=fleets)


def _counts(fleets: Fleets, owned: Ints, changes: tuple[str, ...]) -> Ints:
    counts, named = owned.copy(), set()
    loosely = {name.casefold(): n for n, name in enumerate(fleets.ids)}
    for name, _, count in (change.rpartition("=") for change in changes):
        if (fleet := fleets.position.get(name, loosely.get(name.casefold()))) is None:
            known = listed(fleets.ids, 30) or "none"
            raise InputError(f"aircraft: there is no fleet {name!r}. The fleets are {known}.")
        if fleet in named:
            raise InputError(f"aircraft: fleet {name} is named twice. Give it once.")
        named.add(fleet)
        counts[fleet] = int(count) + owned[fleet] * (count[0] in "+-")
        if counts[fleet] < 0:
            raise InputError(
                f"aircraft: fleet {name} has {owned[fleet]}, and can't lose {count[1:]}."
            )
    return counts
