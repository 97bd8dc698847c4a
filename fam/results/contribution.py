"""Compute profit by route and by fleet.

`profit` uses prorated fares. `contribution` is the profit that the network would lose without those
legs.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from fam.arrays import DROPPED, Floats, Ints, Plan
from fam.clock import before_deadline
from fam.errors import DeadlineError, InputNote
from fam.instance import Instance, Operations
from fam.lazy import pd
from fam.oracles.protocol import Oracle, exact_solves, swap_gains
from fam.oracles.registry import is_built_in
from fam.warning_log import warn

NO_FLEET = "(none)"
_SUMS = ["seats", "passengers", "spill", "revenue", "cost", "profit"]


def route_names(origins: Sequence[str], destinations: Sequence[str]) -> list[str]:
    """Return the name of each leg's route, which is the same for both directions."""
    return ["-".join(sorted(ends)) for ends in zip(origins, destinations, strict=True)]


def by_route(
    instance: Instance, plan: Plan, legs: pd.DataFrame, oracle: Oracle | None
) -> pd.DataFrame:
    """Return a row for each route. Its contribution comes from a local re-solve, as prices do."""
    routes = legs.assign(route=route_names([*legs["origin"]], [*legs["destination"]]))
    groups = routes.groupby("route")
    table = _totals(routes, "route", instance, plan)
    lost = np.full(len(table), np.nan)
    if oracle and _can_drop(instance, oracle):
        members = [list(map(int, groups.indices[route])) for route in table["route"]]
        with exact_solves(), _if_time_allows("route"):
            lost = -swap_gains(oracle, plan, np.full(len(plan), DROPPED), members)
        lost += _booked_fares(instance, np.array(groups.ngroup(), np.int64), len(table))
    table["contribution"] = lost - table["cost"]
    return table.sort_values("profit", ascending=False, kind="stable", ignore_index=True)


def by_fleet(
    instance: Instance,
    operations: Operations,
    aircraft: dict[str, int],
    legs: pd.DataFrame,
    oracle: Oracle | None,
) -> pd.DataFrame:
    """Return a row for each fleet. Its contribution comes from a full solve without its legs."""
    fleets, plan = instance.fleets, operations.plan
    named = legs.assign(
        fleet=legs["fleet"].replace("", NO_FLEET), block_hours=instance.legs.block / 60
    )
    totals = _totals(named, "fleet", instance, plan, "block_hours").set_index("fleet")
    table = totals.reindex(fleets.ids).fillna(dict.fromkeys(totals.columns.drop("load_factor"), 0))
    needed = np.array([aircraft.get(fleet, np.nan) for fleet in fleets.ids])
    other = fleets.cost_per_aircraft * np.nan_to_num(needed)
    for ferry in operations.ferries:
        other[ferry.fleet] += ferry.cost
    table.insert(0, "aircraft", needed)
    table.insert(1, "available", np.nan if instance.account.lacks_aircraft else fleets.aircraft)
    table.insert(list(table).index("profit"), "other_cost", other)
    table["profit"] -= other
    table["contribution"] = _lost_without_fleets(instance, plan, oracle) - table["cost"] - other
    if NO_FLEET not in fleets.ids and totals["revenue"].get(NO_FLEET, 0):  # as leg models allow
        table = pd.concat([table, totals.loc[[NO_FLEET]]])
    table = table.rename_axis("fleet").reset_index().drop(columns="dropped")
    return table.astype(dict.fromkeys(("aircraft", "available", "legs"), "Int64"))


def _totals(
    legs: pd.DataFrame, key: str, instance: Instance, plan: Plan, *more: str
) -> pd.DataFrame:
    """Sum the legs' figures, and any `more` columns, for each value of the column `key`."""
    dropped = (plan == DROPPED) & bool(instance.fleets)
    counted = legs.assign(legs=1 - dropped, dropped=dropped + 0)
    table = counted.groupby(key)[["legs", "dropped", *more, *_SUMS]].sum(min_count=1).reset_index()
    load_factor = table["passengers"] / table["seats"].replace(0, np.nan)
    table.insert(list(table).index("spill"), "load_factor", load_factor)
    return table


def _lost_without_fleets(instance: Instance, plan: Plan, oracle: Oracle | None) -> Floats:
    """Return the revenue lost if each fleet's legs are dropped, or NaN if it is unknown."""
    lost = np.full(len(instance.fleets), np.nan)
    if oracle and _can_drop(instance, oracle):
        with exact_solves(), _if_time_allows("fleet"):
            whole = oracle.value(plan).revenue
            for fleet in before_deadline(range(len(lost))):
                lost[fleet] = whole - oracle.value(np.where(plan == fleet, DROPPED, plan)).revenue
    return lost + _booked_fares(instance, plan, len(lost))


def _booked_fares(instance: Instance, group_of_leg: Ints, groups: int) -> Floats:
    """Return the fares of the booked passengers who use any leg of each group. -1 is no group."""
    if not instance.on_hand:
        return np.zeros(groups)
    user, leg = instance.itineraries.uses
    user, group = np.unique([user, group_of_leg[leg]], axis=1)
    fares = instance.on_hand.passengers * instance.itineraries.fare
    return np.bincount(group + 1, fares[user], groups + 1)[1:].astype(float)


@contextmanager
def _if_time_allows(noun: str) -> Iterator[None]:
    """Leave the block with a note if the deadline comes first."""
    try:
        yield
    except DeadlineError:
        message = f"There was no time for each {noun}'s contribution. fam evaluate gives them all."
        warn(message, InputNote)


def _can_drop(instance: Instance, oracle: Oracle) -> bool:
    """Return whether the oracle can drop any leg. A user's need only drop the optional ones."""
    return bool(instance.fleets) and is_built_in(oracle)
