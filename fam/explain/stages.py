"""Split the change from one plan to another into small swaps, each leaving a plan that can fly."""

from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Ints, Plan
from fam.clock import Clock
from fam.errors import DeadlineError
from fam.instance import Instance, Operations
from fam.model.formulation import PlanMatrix
from fam.planning.planning_model import PlanningModel
from fam.rules.framework.checker import check_plan
from fam.rules.max_swap.rule import current_plan, find_swaps, limits_swaps
from fam.search.matrix import legs_with_a_choice
from fam.solver.highs import solve_mip
from fam.solver.program import Program

_SMALL_SWAP = 4  # legs: no smaller swap is looked for inside one of this size
_MAX_FAILURES = 3  # attempts to shrink a swap that may fail in a row before it is accepted
_MANY_CHANGES = 400  # with more, a MIP over all the changes is too slow to solve for each swap
_WINDOW_SIZES = 250, 600  # changes that follow each other in time


class Stage(NamedTuple):
    """One swap on the way from the current plan to the new one."""

    legs: list[int]
    """The legs of one swap, which get their new fleet and time."""
    after: Operations
    """The plan once this swap and all before it are made."""
    is_independent: bool = False
    """True if it is known that it can be flown alone."""


def stage_changes(
    model: PlanningModel, before: Operations, after: Operations, clock: Clock
) -> list[Stage]:
    """Return the swaps in an order that can be flown. If time runs out, the rest is one."""
    if limits_swaps(model.instance) and (small := _small_swaps(model.instance, after)) is not None:
        return small
    leaders, stages = model.instance.leaders, []
    differs = (before.plan != after.plan) | (before.shifts != after.shifts)
    staged = np.zeros(len(differs), dtype=bool)
    changed = staged.copy()
    needs_check = model.problem.lazy or before.ferries or after.ferries
    with suppress(DeadlineError), clock.as_deadline():
        swaps = _swaps(model.form, before.plan, after, clock.share(0.5) if needs_check else clock)
        for legs in swaps[:-1]:
            changed |= np.isin(leaders, leaders[legs])
            between = before.taking(changed, after)
            if needs_check:  # this finds its ferries. A swap that fails is merged with the next.
                if clock.expired or not (candidate := model.complete(between, clock)):
                    continue
                between = model.form.operations(candidate)
            stages.append(Stage(np.flatnonzero(changed & ~staged).tolist(), between))
            staged = changed.copy()
    rest = np.flatnonzero(differs & ~staged).tolist()
    return [*stages, Stage(rest, after)] if rest else stages


def _small_swaps(instance: Instance, after: Operations) -> list[Stage] | None:
    """Return the swaps that `max_swap` asks for, or None if a user's model has ignored that."""
    current = current_plan(instance)
    if not check_plan(current.other_rules, after).feasible:
        return None
    if not current.can_be_flown:
        differs = (current.operations.plan != after.plan) | (after.shifts != 0)
        return [Stage(np.flatnonzero(differs).tolist(), after)]
    changes, (swaps, _) = find_swaps(instance, after)
    if swaps is None:
        return None
    made = accumulate(swaps, lambda so_far, swap: so_far | swap)
    pairs = zip(swaps, made, strict=True)
    return [Stage(changes.legs(swap), changes.made(so_far), True) for swap, so_far in pairs]


def _swaps(form: PlanMatrix, before: Plan, after: Operations, clock: Clock) -> list[Ints]:
    """Return the legs of each swap, in an order that the matrix allows."""
    target = form.complete(form.nearest_choice(after))
    if target is None or not len(legs := np.flatnonzero(before != target.choice)):
        return []
    free = form.free_columns(legs_with_a_choice(form.one_hot(before) | form.one_hot(target.choice)))
    columns = (np.cumsum(free) - 1)[legs * form.shape[1] + target.choice[legs] % form.shape[1]]
    order = _SwapOrder(form.program.restricted(free, target.x), columns, clock)
    if len(legs) > _MANY_CHANGES:
        order.take_from_windows(np.argsort(form.departure[legs], kind="stable"))
    order.split_the_rest(before[legs] != target.plan[legs])
    return [legs[swap] for swap in (*order.first, *reversed(order.last))]


class _SwapOrder:
    """Builds the sequence of swaps from both of its ends. A swap is a mask over the changes."""

    def __init__(self, program: Program, columns: Ints, clock: Clock):
        """`columns` has the program's column for the new choice of each change."""
        self._program, self._columns, self._clock = program, columns, clock
        self._made_first = np.zeros(len(columns), dtype=bool)
        self._unplaced = np.ones(len(columns), dtype=bool)
        self._is_change = np.bincount(columns, minlength=len(program.cost)).astype(float)
        self.first: list[Flags] = []
        self.last: list[Flags] = []
        """The very last swap comes first in this list."""

    def take_from_windows(self, by_time: Ints) -> None:
        """Take from each window of time as many changes as can come first, and then last."""
        for size, first in product(_WINDOW_SIZES, (True, False)):
            waiting = by_time[self._unplaced[by_time]]
            for start in range(0, len(waiting), 2 * size // 3) if len(waiting) > size else ():
                if self._clock.expired:
                    return
                window = np.zeros(len(by_time), dtype=bool)
                window[np.roll(waiting, -start)[:size]] = True
                window &= self._unplaced
                required = (
                    self._made_first if first else self._made_first | self._unplaced & ~window
                )
                made = self._solve(required, window, -1 if first else 1)
                if made is not None:
                    self._place(window & (made == first), first)

    def split_the_rest(self, refleeted: Flags) -> None:
        """Repeatedly draw a change, and take the fewest changes that can be flown with it.

        It is drawn from the `refleeted`, so that a leg which only moves in time stays with the
        change of fleet that it makes possible.
        """
        rng = np.random.default_rng(0)
        while self._unplaced.any():
            swap, untried, failures = self._unplaced.copy(), self._unplaced & refleeted, 0
            while failures < _MAX_FAILURES and (untried & swap).any() and not self._clock.expired:
                drawn = np.arange(len(swap)) == rng.choice(np.flatnonzero(untried & swap))
                untried &= ~drawn
                made = self._solve(self._made_first | drawn, swap, 1)
                smaller = swap if made is None else made & swap
                failures = failures + 1 if smaller.sum() == swap.sum() else 0
                swap = smaller
                if swap.sum() <= _SMALL_SWAP and failures == 0:
                    break
            self._place(swap, True)

    def _solve(self, required: Flags, optional: Flags, cost: float) -> Flags | None:
        """Find a feasible plan with the required changes, at this cost for each optional one."""
        program, columns = self._program, self._columns
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[columns], upper[columns] = required, required | optional
        part = replace(program, cost=cost * self._is_change, lower=lower, upper=upper)
        x = solve_mip(part, self._clock, gap=0.5, root_only=True).x
        return None if x is None else x[columns] > 0.5

    def _place(self, swap: Flags, first: bool) -> None:
        if swap.any():
            (self.first if first else self.last).append(swap)
            self._unplaced &= ~swap
            self._made_first |= swap & first
