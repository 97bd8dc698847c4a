"""Ask the oracle for a plan's revenue and prices, check the answers, and remember the latest."""

from collections.abc import Sequence

import numpy as np

from fam.arrays import DROPPED, Flags, Floats, Plan
from fam.clock import Clock, check_deadline
from fam.errors import InputError
from fam.oracles.protocol import GroupPricing, Oracle, exact_solves, price_table
from fam.search.matrix import AssignmentMatrix
from fam.search.params import LoopParams
from fam.search.solutions import Candidate
from fam.warning_log import warn

_REMEMBERED_PLANS = 4
_PRICES_CHECKED = 3


class Pricing:
    def __init__(
        self,
        oracle: Oracle,
        matrix: AssignmentMatrix,
        is_exact: bool = False,
        check_signs: bool = False,
    ):
        """`is_exact` says that the prices add up exactly, however many legs change.

        With `check_signs`, the first prices are compared with the oracle's own values.
        """
        self.is_exact, self._check_signs = is_exact, check_signs
        self.oracle, self._allowed, self._chains = oracle, matrix.allowed_fleets, matrix.chains
        self._revenues: dict[bytes, float] = {}
        self._last_priced: tuple[Plan, Floats] | None = None
        self._partly_priced: tuple[Plan, Flags, Floats] | None = None
        self._pricing_times: list[float] = []
        self.exact_seconds = 0.0
        """The longest that an exact valuation has taken."""

    def profit(self, candidate: Candidate) -> float:
        """Return revenue less cost, or minus infinity if the candidate breaks a lazy constraint."""
        return -np.inf if candidate.violation else self.revenue(candidate.plan) - candidate.cost

    def revenue(self, plan: Plan) -> float:
        """Value a plan quickly: the oracle may start from its last solution."""
        key = plan.tobytes()
        revenue = self._revenues.pop(key) if key in self._revenues else self._value(plan)
        latest = list(self._revenues.items())[1 - _REMEMBERED_PLANS :]
        self._revenues = {**dict(latest), key: revenue}
        return revenue

    def exact_revenue(self, plan: Plan) -> float:
        """Value a plan exactly as `fam.evaluate` does. `revenue` then gives the same figure."""
        timer = Clock()
        with exact_solves():
            self._revenues[plan.tobytes()] = self._value(plan)
        self.exact_seconds = max(self.exact_seconds, timer.elapsed)
        return self.revenue(plan)

    def reprice(self, plan: Plan) -> Floats:
        """Return, by [leg, fleet], the change in revenue if that leg alone moved to that fleet.

        The flow oracle gets each price by re-solving the passenger flow around that leg.

        Raises:
            DeadlineError: If that wouldn't be finished by the deadline.
        """
        if self._last_priced is None or (self._last_priced[0] != plan).any():
            check_deadline(min(self._pricing_times[1:], default=0.0))  # the first may have compiled
            timer = Clock()
            self._last_priced = plan, chain_prices(self.oracle, plan, self._allowed, self._chains)
            self._pricing_times.append(timer.elapsed)
            if self._check_signs:
                self._check_signs = False
                self._warn_of_wrong_signs(*self._last_priced)
        return self._last_priced[1]

    def reprice_some(self, plan: Plan, wanted: Flags) -> Floats:
        """Return the prices that are marked by [leg, fleet]. The others may be left at 0."""
        is_priced = self._last_priced is not None and (self._last_priced[0] == plan).all()
        if is_priced or not isinstance(self.oracle, GroupPricing):
            return self.reprice(plan)
        if self._partly_priced is None or (self._partly_priced[0] != plan).any():
            self._partly_priced = plan, np.zeros_like(wanted), np.zeros(wanted.shape)
        _, known, prices = self._partly_priced
        prices += chain_prices(self.oracle, plan, wanted & self._allowed & ~known, self._chains)
        known |= wanted
        return prices.copy()

    def _warn_of_wrong_signs(self, plan: Plan, prices: Floats) -> None:
        """Warn if each of the largest prices is a gain where the revenue falls, or the reverse."""
        base = self.revenue(plan)
        for largest in np.argsort(-abs(prices), axis=None)[:_PRICES_CHECKED]:
            leg, choice = divmod(int(largest), prices.shape[1])
            changed = plan.copy()
            changed[leg] = choice if choice < prices.shape[1] - 1 else DROPPED
            if prices[leg, choice] * (self._value(changed) - base) >= 0:
                return
        warn(
            "The oracle's largest prices have the opposite sign to the changes in its value, so "
            "the search will find little. A price is the revenue after the change, less before."
        )

    def _value(self, plan: Plan) -> float:
        revenue = float(self.oracle.value(plan).revenue)
        if not np.isfinite(revenue):
            raise InputError(f"The oracle gave a revenue of {revenue}. It must be finite.")
        return revenue


def chain_prices(
    oracle: Oracle, plan: Plan, allowed: Flags, chains: Sequence[Sequence[int]]
) -> Floats:
    """Return the prices of the `allowed` choices, by [leg, fleet].

    Where the oracle can, it prices each chain as a whole, and that is shared among its legs.
    """
    if not isinstance(oracle, GroupPricing):
        return price_table(oracle, plan, allowed)
    choices = allowed.shape[1]  # the fleets, and then dropping
    one_fleet_plans = np.repeat(np.arange(choices)[:, None], len(plan), axis=1)
    is_change = (one_fleet_plans != plan % choices).T  # DROPPED is -1, so it is the last
    wanted = (allowed & is_change)[[chain[0] for chain in chains]]
    gains = np.where(wanted, oracle.price_groups(plan, chains, one_fleet_plans, wanted), 0)
    if not np.isfinite(gains).all():
        raise InputError("The oracle's prices must be finite.")
    lengths = np.array([len(chain) for chain in chains])
    prices = np.zeros(allowed.shape)
    prices[np.concatenate(chains)] = np.repeat(gains / lengths[:, None], lengths, axis=0)
    return prices


def average_in(newest: Floats, average: Floats, count: int, params: LoopParams) -> Floats:
    """Return the average of `count` sets of prices, given the newest and that of the others.

    Each set's weight is in proportion to its number, but the newest has a least weight.
    """
    weight = max(2 / (count + 1), params.min_newest_weight)
    return weight * newest + (1 - weight) * average
