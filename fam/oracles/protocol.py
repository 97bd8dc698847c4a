"""The interface of a revenue model (an *oracle*), and helpers for calling one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Protocol, cast, runtime_checkable

import numpy as np

from fam.arrays import DROPPED, Flags, Floats, Ints, Plan
from fam.errors import InputError, brief


@dataclass(frozen=True, eq=False)
class Valuation:
    """A plan's expected revenue. The other fields are optional, and fill the result tables."""

    revenue: float
    """The revenue of the whole network in one period."""
    passengers: Floats | None = None
    """The passengers carried on each itinerary."""
    recaptured: Floats | None = None
    """Those of `passengers` who first asked for another itinerary. By default, none."""
    leg_passengers: Floats | None = None
    """The passengers on each leg. By default, this and `leg_spill` are sums over itineraries."""
    leg_spill: Floats | None = None
    """The passengers who are turned away because each leg is full."""
    converged: bool = True
    """Whether the revenue model reached its tolerance."""
    scenario_revenues: tuple[float, ...] = ()
    """The revenue in each scenario. `fam.make_oracle` fills this in."""

    def __repr__(self) -> str:
        return f"<Valuation: revenue {self.revenue:,.2f}>"


@runtime_checkable
class Oracle(Protocol):
    """A revenue model. A plan is an array of fleet positions, one per leg; -1 drops a leg."""

    def value(self, plan: Plan) -> Valuation:
        """Return the expected revenue of `plan`, as a `Valuation`."""
        ...

    def price(self, plan: Plan) -> Floats:
        """Return, by [leg, choice], the change in revenue if that leg alone moved to that fleet.

        The other legs stay as in `plan`. The last column is for dropping the leg, and may be left
        out if no leg is optional.
        """
        ...


@runtime_checkable
class GroupPricing(Protocol):
    """Optional: an oracle that prices several legs changing together, as in a swap."""

    def price_groups(
        self, plan: Plan, groups: Sequence[Sequence[int]], others: Ints, wanted: Flags
    ) -> Floats:
        """Return, by [group, n], the change in revenue if only that group followed plan others[n].

        Only the entries marked in `wanted` are read. In `others`, a dropped leg is either -1 or the
        number of fleets.
        """
        ...


@runtime_checkable
class SeatValues(Protocol):
    """Optional: an oracle that knows what one more seat would earn."""

    def seat_values(self, plan: Plan) -> Floats:
        """Return the revenue that one more seat would add, by [leg, cabin]."""
        ...


@runtime_checkable
class Embeddable(Protocol):
    """Optional: a linear revenue model, which can be solved as part of the assignment MIP."""

    def embed(self, model: Any, block: Any) -> Any:
        """Add variables and constraints to a block of the Pyomo model. Return the revenue lost."""
        ...


EXACT_SOLVES = ContextVar("exact_solves", default=False)


@contextmanager
def exact_solves() -> Iterator[None]:
    """Make the built-in models solve from a cold start and to full accuracy, inside this block.

    A warm start is faster, but makes a plan's figures depend on the plans valued before it. This
    also reaches a built-in model that a user's oracle wraps.
    """
    token = EXACT_SOLVES.set(True)
    try:
        yield
    finally:
        EXACT_SOLVES.reset(token)


def price_table(oracle: Oracle, plan: Plan, needed: Flags) -> Floats:
    """Return the oracle's prices, checked, for the [leg, choice] pairs marked. Others are 0."""
    prices = np.asarray(oracle.price(plan.copy()), dtype=float)  # a user's may change the plan
    legs, choices = needed.shape
    if prices.shape == (legs, choices - 1) and not needed[:, DROPPED].any():
        prices = np.column_stack([prices, np.zeros(legs)])
    if prices.shape != needed.shape or not np.isfinite(prices[needed]).all():
        raise InputError(
            f"The oracle's prices must be finite, with a row for each of the {legs} legs, a column "
            f"for each of the {choices - 1} fleets and, if legs are optional, one for dropping. "
            f"Its method price returned {_described(prices)}."
        )
    return np.where(needed, prices, 0.0)


def _described(array: Floats) -> str:
    """Describe an array that a user's oracle returned. None has become a lone NaN."""
    if not array.shape:
        return "no array"
    return f"the shape {array.shape}" + ("" if np.isfinite(array).all() else ", with NaN or inf")


def check_valuation(valuation: object, itineraries: int, legs: int) -> Valuation:
    """Return what an oracle's `value` gave, or raise if it or one of its arrays doesn't fit."""
    if not hasattr(valuation, "revenue"):
        raise InputError(f"The oracle's value must be a fam.Valuation, not {brief(valuation)}.")
    for name in ("passengers", "recaptured", "leg_passengers", "leg_spill"):
        each, count = ("leg", legs) if name.startswith("leg") else ("itinerary", itineraries)
        if (array := getattr(valuation, name)) is not None and np.shape(array) != (count,):
            raise InputError(
                f"In the oracle's Valuation, {name} must have one entry for each {each}, which is "
                f"{count:,}. It has the shape {np.shape(array)}."
            )
    return cast(Valuation, valuation)


def price_each_leg(oracle: GroupPricing, plan: Plan, choices: int) -> Floats:
    """Return the prices by [leg, choice], with each leg as a group of its own."""
    # Row n of `others` is the plan that gives every leg choice n.
    others = np.repeat(np.arange(choices)[:, None], len(plan), axis=1)
    legs = [[leg] for leg in range(len(plan))]
    wanted = (others != plan % choices).T  # a dropped leg, -1, has the last choice
    return oracle.price_groups(plan, legs, others, wanted)


def swap_gains(oracle: Oracle, plan: Plan, trial: Plan, swaps: Sequence[Sequence[int]]) -> Floats:
    """Return, for each swap, the change in revenue if its legs alone followed the trial plan."""
    if isinstance(oracle, GroupPricing):
        wanted = np.array([len(legs) > 0 for legs in swaps], dtype=bool)[:, None]
        return np.where(wanted, oracle.price_groups(plan, swaps, trial[None], wanted), 0)[:, 0]
    base, legs = oracle.value(plan).revenue, np.arange(len(plan))
    changed = (np.where(np.isin(legs, swap), trial, plan) for swap in swaps)
    return np.array([oracle.value(other).revenue - base for other in changed])
