"""Break the way from one plan to another into small swaps, after each of which it can be flown."""

from dataclasses import replace

import numpy as np

from fam.clock import Clock
from fam.instance import Flags, Floats, Plan
from fam.search.problem import Problem
from fam.solver.highs import solve_mip

_SMALL = 4  # legs: no smaller swap is sought inside one of this size
_TRIES = 3  # legs whose swaps must fail to be smaller before a larger one is accepted


def stage_changes(problem: Problem, before: Plan, after: Plan, clock: Clock) -> list[list[int]]:
    """The legs of each swap, in order. What is left when time runs out is the last."""
    form, legs, target = problem.form, np.flatnonzero(before != after), problem.complete(after)
    if target is None or not len(legs):
        return [legs.tolist()] if len(legs) else []
    x, free = target.x, form.with_followers(form.movable(form.chosen(before) | form.chosen(after)))
    column = (np.cumsum(free) - 1)[legs * form.shape[1] + after[legs] % form.shape[1]]
    program = form.program.restricted(free, x)
    program = program.priced(np.bincount(column, minlength=len(program.cost)).astype(float))
    made, swaps, rng = np.zeros(len(legs), dtype=bool), [], np.random.default_rng(0)

    def fewest_with(seed: int, among: Flags, start: Floats) -> Floats:
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[column[made]] = lower[column[seed]] = 1
        upper[column[~among & ~made]] = 0
        found = solve_mip(replace(program, lower=lower, upper=upper), clock, start, quick=True).x
        return start if found is None else found

    while not made.all():
        swap, solution, failures = ~made, x[free], 0
        untried = swap.copy()
        while failures < _TRIES and (untried & swap).any() and not clock.expired:
            seed = int(rng.choice(np.flatnonzero(untried & swap)))
            untried[seed] = False
            solution = fewest_with(seed, swap, solution)
            smaller = (solution[column] > 0.5) & ~made
            failures = failures + 1 if smaller.sum() == swap.sum() else 0
            if (swap := smaller).sum() <= _SMALL and failures == 0:
                break
        swaps.append(legs[swap].tolist())
        made |= swap
    return swaps
