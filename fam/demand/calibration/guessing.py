"""Itineraries for a schedule that has only loads: its non-stops and its own connections."""

import warnings
from dataclasses import replace

import numpy as np

from fam.arrays import Floats
from fam.demand.choice import Path
from fam.demand.connections import find_paths
from fam.demand.itineraries import Offer, as_itineraries
from fam.demand.recapture import derive_recapture
from fam.errors import InputWarning
from fam.instance import Instance, Market, MarketKey

_CONNECTING = 0.35  # of a leg's passengers, at most
_EACH = 0.1  # of the smaller leg's passengers: a market's best connection, before that limit
_THROUGH_FARE = 0.8  # of the legs' own fares together
_SHARE = 0.5
_GROUND_MINUTES = 60  # what a fare pays for besides block time


def guess_itineraries(instance: Instance, load: Floats, fares: Floats) -> Instance:
    """`load` and `fares` are by [leg, cabin]. A fare is NaN where it is unknown."""
    names, legs, classes = instance.airports.ids, instance.legs, instance.classes
    pairs = ((names[a], names[b]) for a in set(legs.origin) for b in set(legs.destination))
    everywhere = {MarketKey(*pair, None): Market(_SHARE, 0, 0, False) for pair in sorted(pairs)}
    one_stop = replace(instance.settings, max_stops=min(instance.settings.max_stops, 1))
    ways = find_paths(replace(instance, markets=everywhere, settings=one_stop))
    total, appeal = load.sum(axis=1), dict[Path, float]()
    for paths in ways.values():
        best = max(paths.values())
        appeal |= {path: value / best for path, value in paths.items() if len(path) > 1}
    ends = np.array(list(appeal), np.int64).reshape(-1, 2)
    connecting = _EACH * total[ends].min(axis=1) * list(appeal.values())
    asked = np.bincount(ends.ravel(), connecting.repeat(2), len(legs))
    connecting *= (_CONNECTING * total / asked.clip(1e-9))[ends].min(axis=1).clip(0, 1)
    local = total - np.bincount(ends.ravel(), connecting.repeat(2), len(legs))
    fare = _leg_fares(instance, total, fares)[:, classes.cabin]
    mix = (load / total[:, None].clip(1e-9) / np.bincount(classes.cabin))[:, classes.cabin]
    offers = [
        Offer(path, name, round(paid * _THROUGH_FARE ** (len(path) - 1), 2), demand * share)
        for path, demand in zip(
            [*zip(range(len(legs))), *appeal], [*local, *connecting], strict=True
        )
        for name, share, paid in zip(
            classes.ids, mix[[*path]].min(axis=0), fare[[*path]].sum(axis=0), strict=True
        )
    ]
    markets = {key: market for key, market in everywhere.items() if key[:2] in ways}
    instance = replace(instance, itineraries=as_itineraries(instance, offers), markets=markets)
    message = (
        "With no itineraries or markets, connections are guessed from the schedule, and a market "
        f"share of {_SHARE:.0%} gives recapture. Only the legs' totals rest on the loads."
    )
    if len(classes) > 1 and (fare == fare[:, :1]).all():
        message += " All classes have one fare: give the loads a revenue for each cabin."
    warnings.warn(message, InputWarning, stacklevel=3)
    return replace(instance, recapture=derive_recapture(instance))


def _leg_fares(instance: Instance, load: Floats, given: Floats) -> Floats:
    """Those that are missing go by block time, at the others' rate or else at the cost's."""
    minutes, known = instance.legs.block[:, None] + _GROUND_MINUTES, np.isfinite(given)
    if known.all():
        return given
    if known.any():
        paid, flown = np.nansum(given, axis=0), (minutes * known).sum(axis=0)
        rate = np.where(flown, paid / flown.clip(1), paid.sum() / flown.sum())
        told = "at the other legs' rate"
    else:
        listed = instance.listed
        cost = (instance.cost[:, : listed.shape[1]] * listed).sum(axis=1) / listed.sum(axis=1).clip(
            1
        )
        rate = cost.sum() / max(float(load @ minutes[:, 0]), 1) or 1.0
        told = "so that the loads about cover the cost" if cost.any() else "at 1 a minute"
    message = (
        f"Fares are made up for {(~known).any(axis=1).sum():,} legs, by block time and "
        f"{told}. Profit and plans depend on them: give the legs a fare column, or the loads a "
        "revenue column."
    )
    warnings.warn(message, InputWarning, stacklevel=4)
    return np.where(known, given, rate * minutes)
