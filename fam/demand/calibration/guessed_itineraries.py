"""Guess itineraries, fares and an initial demand when there are only a schedule and its loads."""

from dataclasses import replace

import numpy as np

from fam.arrays import Floats
from fam.demand.choice import Path
from fam.demand.connections import find_paths
from fam.demand.itineraries import ItineraryRow, as_itineraries
from fam.demand.recapture import ASSUMED_SHARE, derive_recapture
from fam.instance import Instance, Market, MarketKey
from fam.warning_log import warn

_MAX_CONNECTING_SHARE = 0.35  # of a leg's passengers
_BEST_CONNECTION_SHARE = 0.1  # of the smaller load of its two legs
_CONNECTING_FARE_FACTOR = 0.8  # times the sum of the two legs' fares
_FIXED_FARE_MINUTES = 60  # added to the block time, as the fixed part of a made-up fare


def guess_itineraries(instance: Instance, load: Floats, fares: Floats) -> Instance:
    """Return the instance with an itinerary for each non-stop and each one-stop connection.

    `load` and `fares` are by [leg, cabin], and an unknown fare is NaN. Each market's best
    connection gets a fixed share of the smaller of its legs' loads, and the others get less, in
    proportion to their attraction. Connections are scaled down where they would take too much of a
    leg. The rest of each load is non-stop demand.
    """
    names, legs, classes = instance.airports.ids, instance.legs, instance.classes
    pairs = ((names[a], names[b]) for a in set(legs.origin) for b in set(legs.destination))
    markets = {MarketKey(*pair, None): Market(ASSUMED_SHARE, 0, 0, False) for pair in sorted(pairs)}
    one_stop = replace(instance.settings, max_stops=min(instance.settings.max_stops, 1))
    market_paths = find_paths(replace(instance, markets=markets, settings=one_stop))
    connections: dict[Path, float] = {}  # attraction, relative to the market's best path
    for paths in market_paths.values():
        best = max(paths.values())
        connections |= {path: value / best for path, value in paths.items() if len(path) > 1}

    leg_load = load.sum(axis=1)
    leg_pairs = np.array(list(connections), np.int64).reshape(-1, 2)
    demand = _BEST_CONNECTION_SHARE * leg_load[leg_pairs].min(axis=1) * list(connections.values())
    uncapped = np.bincount(leg_pairs.ravel(), demand.repeat(2), len(legs))
    scale = _MAX_CONNECTING_SHARE * leg_load / uncapped.clip(1e-9)
    demand *= scale[leg_pairs].min(axis=1).clip(0, 1)
    non_stop = leg_load - np.bincount(leg_pairs.ravel(), demand.repeat(2), len(legs))

    # Both are by [leg, class]. The classes of a cabin share its load equally.
    fare = _fill_missing_fares(instance, leg_load, fares)[:, classes.cabin]
    mix = (load / leg_load[:, None].clip(1e-9) / np.bincount(classes.cabin))[:, classes.cabin]
    all_paths = [(leg,) for leg in range(len(legs))] + list(connections)
    rows = []
    for path, total in zip(all_paths, [*non_stop, *demand], strict=True):
        shares = mix[list(path)].min(axis=0)
        path_fares = fare[list(path)].sum(axis=0) * _CONNECTING_FARE_FACTOR ** (len(path) - 1)
        for name, share, path_fare in zip(classes.ids, shares, path_fares, strict=True):
            rows.append(ItineraryRow(path, name, round(path_fare, 2), total * share))
    served = {key: market for key, market in markets.items() if key[:2] in market_paths}
    instance = replace(instance, itineraries=as_itineraries(instance, rows), markets=served)
    message = (
        "With no itineraries or markets, connections are guessed from the schedule. The loads "
        "show each leg's passengers, but not who connects. Recapture rates are guessed too, as if "
        f"the airline had {ASSUMED_SHARE:.0%} of every market."
    )
    if len(classes) > 1 and (fare == fare[:, :1]).all():
        message += " All classes have one fare: give the loads a revenue for each cabin."
    warn(message)
    return replace(instance, recapture=derive_recapture(instance))


def _fill_missing_fares(instance: Instance, load: Floats, fares: Floats) -> Floats:
    """Replace each NaN fare by a rate per minute, times the leg's block time plus a fixed part.

    The rate is that of the known fares. If none is known, it is the rate at which the loads would
    just cover the legs' costs.
    """
    known = np.isfinite(fares)
    if known.all():
        return fares
    minutes = instance.legs.block[:, None] + _FIXED_FARE_MINUTES
    if known.any():
        paid, flown = np.nansum(fares, axis=0), (minutes * known).sum(axis=0)
        rate = np.where(flown, paid / flown.clip(1), paid.sum() / flown.sum())
        basis = ", at the other legs' rate for each minute. Profit and plans depend on them"
    else:
        listed = instance.listed
        summed_cost = (instance.cost[:, : listed.shape[1]] * listed).sum(axis=1)
        cost = summed_cost / listed.sum(axis=1).clip(1)  # each leg's mean over its fleets
        rate = cost.sum() / max(float(load @ minutes[:, 0]), 1) or 1.0
        rule = "the loads about cover the cost of flying" if cost.any() else "each minute earns 1"
        basis = f", so the profit means nothing. They are set so that {rule}"
    message = (
        f"Fares are made up for {(~known).any(axis=1).sum():,} legs{basis}. Give the legs a fare "
        "column, or the loads a revenue column."
    )
    warn(message)
    return np.where(known, fares, rate * minutes)
