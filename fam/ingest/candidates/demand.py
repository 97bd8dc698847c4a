"""Decide where a candidate's demand comes from, and adapt the base's demand to it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fam.demand.market_changes import apply_market_changes
from fam.errors import listed
from fam.ingest.assembly import assemble
from fam.ingest.candidates.tables import merge_tables
from fam.ingest.reader import build, with_demand
from fam.ingest.reading import Reading
from fam.instance import Instance, Market, MarketKey, Recapture
from fam.settings import WHILE_READING
from fam.warning_log import warn, without_input_warnings

DEMAND_TABLES = {"markets", "recapture", "classes", "curves"}  # besides the itineraries


def gives_own_demand(own: Reading, base: Reading) -> bool:
    """Return whether the candidate's own itineraries replace the base's.

    They do if it has an itineraries table, or if both give demand on their legs' rows and the base
    has no markets.
    """
    base_legs = base.tables["legs"]
    like_base = base_legs.filled("demand") or base_legs.cabins("demand")
    return "itineraries" in own.tables or bool(
        has_demand_on_legs(own) and like_base and "markets" not in base.tables
    )


def has_demand_on_legs(reading: Reading) -> bool:
    """Return whether the legs table has both demand and fares."""
    legs = reading.tables.get("legs")
    return bool(legs and all(legs.filled(f) or legs.cabins(f) for f in ("demand", "fare")))


def reference_instance(
    own: Reading, reading: Reading, base: Instance, settings: dict[str, Any]
) -> Instance:
    """Return the base's schedule with the candidate's demand tables and settings for reading.

    Market shares were measured on that schedule, so demand is carried over from this instance.
    """
    replacing = own.tables.keys() & DEMAND_TABLES
    if not replacing and not own.config.settings.keys() & {*WHILE_READING}:
        return base
    own.findings.report()
    with without_input_warnings():
        reference = build(merge_tables(own, reading, replacing), **settings)
    if "markets" in replacing and ("itineraries" in reading.tables or has_demand_on_legs(reading)):
        _warn_of_unchanged_demand(base.markets, reference.markets)
        return apply_market_changes(reference, base.markets)
    return reference


def _warn_of_unchanged_demand(
    before: Mapping[MarketKey, Market], now: Mapping[MarketKey, Market]
) -> None:
    """Warn of removed markets and changed shares, as neither changes the itineraries' demand."""
    gone = [key for key in before if key not in now]
    reshared = [
        key
        for key, was in before.items()
        if key in now and now[key].share != was.share and now[key].demand == was.demand
    ]
    for keys, why in ((gone, "have no row"), (reshared, "only have another share")):
        if names := [key.route for key in keys]:
            message = f"Markets that {why} keep their itineraries' demand: {listed(names, 3)}."
            warn(f"{message} To change it, give their demand.")


def flies_on_more_days(base: Instance, instance: Instance) -> bool:
    """Return whether the candidate flies one of the base's flights on a new day."""
    new_legs = (name for name in instance.legs.ids if name not in base.legs.position)
    return any(name.rpartition("/")[0] in base.account.leg_aliases for name in new_legs)


def offer_on_new_days(
    instance: Instance, merged: Reading, settings: dict[str, Any]
) -> tuple[Instance, list[str]]:
    """Offer the base's itineraries of plain leg ids on the days that the candidate adds.

    Returns the instance with those itineraries and their recapture rates, and their ids.
    """
    with without_input_warnings():
        whole = with_demand(assemble(merged, settings, weekly=True), merged)
    known, offered = instance.itineraries, whole.itineraries
    flown = set(known.uses[1].tolist())
    new = [
        n
        for n, path in enumerate(offered.legs)
        if offered.ids[n] not in known.position and not flown.issuperset(path)
    ]
    itineraries = known.joined(offered, new)
    place = np.array([itineraries.position.get(name, -1) for name in offered.ids], np.int64)
    source, target = place[whole.recapture.source], place[whole.recapture.target]
    old = instance.recapture
    # Add the rates between itineraries that are both offered, and of which at least one is new.
    more = (np.minimum(source, target) >= 0) & (np.maximum(source, target) >= len(known))
    recapture = Recapture(
        np.r_[old.source, source[more]],
        np.r_[old.target, target[more]],
        np.r_[old.rate, whole.recapture.rate[more]],
    )
    added = [offered.ids[n] for n in new]
    return replace(instance, itineraries=itineraries, recapture=recapture), added
