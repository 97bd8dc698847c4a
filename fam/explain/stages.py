"""Break the way from one plan to another into small swaps, after each of which it can be flown."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Ints, Plan
from fam.clock import Clock
from fam.instance import Operations
from fam.search.problem import Problem
from fam.solver.highs import solve_mip
from fam.solver.program import Program

_SMALL = 4  # legs: no smaller swap is sought inside one of this size
_TRIES = 3  # legs whose swaps must fail to be smaller before a larger one is accepted
_MANY = 400  # changes, beyond which a MIP over all of them is too slow to be solved for each swap
_WINDOWS = 250, 600  # changes that follow each other in time


class Stage(NamedTuple):
    legs: list[int]
    """Those of one swap: they get their new fleet and time."""
    after: Operations


def stage_changes(
    problem: Problem, before: Operations, after: Operations, clock: Clock
) -> list[Stage]:
    """In order. What is left when time runs out is one swap."""
    differs = (before.plan != after.plan) | (before.shifts != after.shifts)
    stages, made, last = [], np.zeros(len(differs), dtype=bool), np.zeros(len(differs), dtype=bool)
    needs_model = problem.maintains or before.ferries or after.ferries
    for legs in _swaps(problem, before.plan, after, clock.share(0.5) if needs_model else clock)[
        :-1
    ]:
        made |= np.isin(problem.instance.leaders, problem.instance.leaders[legs])
        between = before.taking(made, after)
        if needs_model:  # for its ferries; and a swap that misses a check joins the next
            if clock.expired or not (candidate := problem.complete(between)):
                continue
            between = candidate.operations
        stages.append(Stage(np.flatnonzero(made & ~last).tolist(), between))
        last = made.copy()
    rest = np.flatnonzero(differs & ~last).tolist()
    return [*stages, Stage(rest, after)] if rest else stages


def _swaps(problem: Problem, before: Plan, after: Operations, clock: Clock) -> list[Ints]:
    form, target = problem.form, problem.filled_in(problem.form.nearest_choice(after))
    if target is None or not len(legs := np.flatnonzero(before != target.choice)):
        return []
    changing = form.movable(form.chosen(before) | form.chosen(target.choice))
    free = form.with_followers(changing)
    column = (np.cumsum(free) - 1)[legs * form.shape[1] + target.choice[legs] % form.shape[1]]
    way = _Way(form.program.restricted(free, target.x), column, clock)
    if len(legs) > _MANY:
        way.peel_windows(np.argsort(problem.instance.legs.departure[legs], kind="stable"))
    way.split_the_rest(before[legs] != target.plan[legs])
    return [legs[swap] for swap in (*way.first, *reversed(way.last))]


class _Way:
    """Swaps are taken off both ends of the way, and mark their changes."""

    def __init__(self, program: Program, column: Ints, clock: Clock):
        """`column` is that of each change's new fleet."""
        self._program, self._column, self._clock = program, column, clock
        self._made, self._open = np.zeros(len(column), dtype=bool), np.ones(len(column), dtype=bool)
        self._counts = np.bincount(column, minlength=len(program.cost)).astype(float)
        self.first: list[Flags] = []
        self.last: list[Flags] = []

    def peel_windows(self, by_time: Ints) -> None:
        """From each window, as many changes as can come first, and as many as can come last."""
        for size, first in product(_WINDOWS, (True, False)):
            waiting = by_time[self._open[by_time]]
            for start in range(0, len(waiting) * (len(waiting) > size), 2 * size // 3):
                window = np.zeros(len(by_time), dtype=bool)
                window[np.roll(waiting, -start)[:size]] = True
                window &= self._open
                if self._clock.expired:
                    return
                held = self._made if first else self._made | self._open & ~window
                made = self._solve(held, window, -1 if first else 1)
                if made is not None:
                    self._take(window & (made == first), first)

    def split_the_rest(self, refleeted: Flags) -> None:
        """Again and again, the fewest changes that can be flown with one drawn at random.

        It is drawn from the `refleeted`, so that a leg which only moves goes with what it allows.
        """
        rng = np.random.default_rng(0)
        while self._open.any():
            swap, untried, failures = self._open.copy(), self._open & refleeted, 0
            while failures < _TRIES and (untried & swap).any() and not self._clock.expired:
                seed = np.arange(len(swap)) == rng.choice(np.flatnonzero(untried & swap))
                untried &= ~seed
                made = self._solve(self._made | seed, swap, 1)
                smaller = swap if made is None else made & swap
                failures = failures + 1 if smaller.sum() == swap.sum() else 0
                if (swap := smaller).sum() <= _SMALL and failures == 0:
                    break
            self._take(swap, True)

    def _solve(self, held: Flags, among: Flags, cost: float) -> Flags | None:
        """The changes in a plan that has those `held`, and pays for any that it adds."""
        program, column = self._program, self._column
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[column], upper[column] = held, held | among
        part = replace(program, cost=cost * self._counts, lower=lower, upper=upper)
        x = solve_mip(part, self._clock, gap=0.5, quick=True).x
        return None if x is None else x[column] > 0.5

    def _take(self, swap: Flags, first: bool) -> None:
        if swap.any():
            (self.first if first else self.last).append(swap)
            self._open &= ~swap
            self._made |= swap & first
