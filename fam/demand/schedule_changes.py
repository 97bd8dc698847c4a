"""Carry demand over from a base schedule to a changed one.

In the logit model, an itinerary's demand is proportional to its attraction. So our demand and our
market share give the competitors' attraction, which we assume doesn't change. Each market's total
demand is then split again between the competitors and the itineraries that we now offer.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.demand.choice import attraction, connection_minutes, pad_paths
from fam.demand.connections import find_paths
from fam.demand.itineraries import ItineraryRow, as_itineraries
from fam.demand.recapture import derive_recapture
from fam.instance import Instance, Itineraries, MarketKey, Recapture
from fam.instance.matching import match, positions_after


class CarriedDemand(NamedTuple):
    """The changed instance with its demand, and the ids of the itineraries dropped and added."""

    instance: Instance
    dropped: list[str]
    added: list[str]


def carry_demand(base: Instance, changed: Instance) -> CarriedDemand:
    """Give `changed`, which has legs but no itineraries yet, the demand of `base`.

    Itineraries that can no longer be flown are dropped. If the base has markets, new connections
    are added, and each market's demand is split again.
    """
    old = base.itineraries
    # Each base leg's index in `changed`, or -1. The last entry maps the padding of paths to itself.
    new_leg = np.append(positions_after(match(base, changed).legs, len(base.legs)), -1)
    before = pad_paths(old.legs)
    after = new_leg[before]
    survives = _still_connects(base, before, changed, after)
    kept = np.flatnonzero(survives)
    demand, rows, shares = old.demand, list[ItineraryRow](), dict[MarketKey, float]()
    if base.markets:
        old_attraction = attraction(base, before)
        gain = np.zeros(len(old))
        gain[kept] = attraction(changed, after[kept]) / old_attraction[kept]
        demand, rows, shares = _split_markets(base, changed, new_leg, old_attraction, gain)
    added = as_itineraries(changed, rows)
    rows_and_lengths = zip(after[kept].tolist(), old.leg_count[kept].tolist(), strict=True)
    kept_paths = [tuple(row[:length]) for row, length in rows_and_lengths]
    itineraries = Itineraries(
        (*map(old.ids.__getitem__, kept.tolist()), *added.ids),
        legs=(*kept_paths, *added.legs),
        fare_class=np.r_[old.fare_class[kept], added.fare_class],
        fare=np.r_[old.fare[kept], added.fare],
        demand=np.r_[demand[kept], added.demand],
        cv=np.r_[old.cv[kept], added.cv],
        cv_omitted=np.r_[old.cv_omitted[kept], added.cv_omitted],
        booked=np.r_[old.booked[kept], added.booked],
        share_to_come=np.r_[old.share_to_come[kept], np.full(len(added), _share_to_come(base))],
        derived=old.derived,
    )
    changed = replace(changed, itineraries=itineraries)
    if base.legs.booked.size and not changed.legs.booked.size:
        booked = np.full((len(changed.legs) + 1, base.legs.booked.shape[1]), np.nan)
        booked[new_leg[:-1]] = base.legs.booked  # the last row takes the legs that are gone
        changed = changed.with_arrays("legs", booked=booked[:-1])
    recapture = _carry_recapture(base.recapture, survives, changed, shares)
    dropped = [old.ids[n] for n in np.flatnonzero(~survives)]
    return CarriedDemand(replace(changed, recapture=recapture), dropped, list(added.ids))


def _share_to_come(base: Instance) -> float:
    """Return the share of its demand that a new itinerary can still sell: that of the others."""
    if not (base.on_hand and base.on_hand.passengers.any() and base.itineraries.demand.any()):
        return np.nan
    return float(base.left_to_sell.itineraries.demand.sum() / base.itineraries.demand.sum())


def _still_connects(base: Instance, before: Ints, changed: Instance, after: Ints) -> Flags:
    """Return whether each path's legs all still exist and connect.

    A connection time outside the limits is accepted if it is no further outside than in the base.
    """
    exists = (before < 0) | (after >= 0)
    old_wait = connection_minutes(base, before[:, :-1], before[:, 1:])
    wait = connection_minutes(changed, after[:, :-1], after[:, 1:])
    through = changed.legs.next_leg[after[:, :-1]] == after[:, 1:]
    least, most = changed.settings.min_connection, changed.settings.max_connection
    in_limits = (wait >= np.minimum(old_wait, least)) & (wait <= np.maximum(old_wait, most))
    return exists.all(axis=1) & (in_limits | through | (before[:, 1:] < 0)).all(axis=1)


def _split_markets(
    base: Instance, changed: Instance, new_leg: Ints, old_attraction: Floats, gain: Floats
) -> tuple[Floats, list[ItineraryRow], dict[MarketKey, float]]:
    """Split each market's total demand between our competitors and our changed itineraries.

    `gain` is each base itinerary's new attraction over its old one, and 0 if it is dropped.
    Return the base itineraries' new demand, the itineraries to add, and our new market shares.
    """
    old = base.itineraries
    members: dict[MarketKey, list[int]] = defaultdict(list)
    for n, key in enumerate(base.itinerary_markets):
        members[key].append(n)
    served_pairs = {key[:2] for key in members}
    unserved = [
        key._replace(fare_class=key.fare_class or base.classes.ids[-1])
        for key in base.markets
        if key not in members and (key.fare_class is not None or key[:2] not in served_pairs)
    ]
    paths_before, paths_after, leg_index = find_paths(base), find_paths(changed), new_leg.tolist()
    retimed = old.demand * gain
    demand, rows, shares = old.demand.copy(), [], {}
    for key in [*members, *unserved]:
        market = base.market(key)
        if market is None:
            continue
        group = members[key]
        # A path that the base could have sold isn't new, whether or not it did sell it.
        known = {*paths_before.get(key[:2], ()), *(old.legs[n] for n in group)}
        known = {tuple(leg_index[leg] for leg in path) for path in known}
        new = {path: a for path, a in paths_after.get(key[:2], {}).items() if path not in known}
        ours = float(old.demand[group].sum())
        if ours:
            fare = float(old.fare[group] @ old.demand[group]) / ours
            sold_paths = {old.legs[n]: old_attraction[n] for n in group if old.demand[n]}
            per_attraction = ours / sum(sold_paths.values())
            competitors = ours * (1 - market.share) / market.share
            offered = float(retimed[group].sum()) + per_attraction * sum(new.values())
            scale = (ours + competitors) / (offered + competitors) if offered else 0.0
            demand[group] = retimed[group] * scale
            new_share = offered / (offered + competitors or 1)
            shares[key] = market.share if offered == ours else new_share
        else:  # a market that we enter gets the demand stated for it
            fare, scale = market.fare, 1.0
            per_attraction = market.demand / (sum(new.values()) or 1)
        if per_attraction:
            rows += [
                ItineraryRow(path, key.fare_class or "", fare, value * per_attraction * scale)
                for path, value in new.items()
            ]
    return demand, rows, shares


def _carry_recapture(
    old: Recapture, survives: Flags, changed: Instance, shares: dict[MarketKey, float]
) -> Recapture:
    """Return the recapture rates of the changed instance.

    Derived rates are derived again. Given rates are kept, and rates to and from new itineraries
    are derived. The given rates then apply to the passengers that the new itineraries don't take.
    """
    if old.derived:
        return derive_recapture(changed, shares)
    new_index = survives.cumsum() - 1
    kept = survives[old.source] & survives[old.target]
    source, target, rate = new_index[old.source[kept]], new_index[old.target[kept]], old.rate[kept]
    count = len(changed.itineraries)
    if count == survives.sum():
        return Recapture(source, target, rate)
    derived = derive_recapture(changed, shares)
    new = np.maximum(derived.source, derived.target) >= survives.sum()
    remaining = 1 - np.bincount(derived.source[new], derived.rate[new], count)
    return Recapture(
        np.r_[source, derived.source[new]],
        np.r_[target, derived.target[new]],
        np.r_[rate * remaining[source], derived.rate[new]],
    )
