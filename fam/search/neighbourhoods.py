"""Choose which legs may change to which fleets in the next sub-problem.

A sub-problem over two fleets is almost a network flow, and solves at once. More fleets allow
exchanges that no pair can make, and are kept easy by opening only the most promising choices.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Plan
from fam.search.problem import Candidate, Problem

Sizes = Mapping[int, float]
"""For a number of fleets, how many choices to open."""

PIVOTS = 1200  # the effort that a sub-problem should take, in a measure that repeats exactly
_FIRST_CHOICES = 1200  # divided by the number of fleets
_WINDOW_LEGS = 1500
_IN_RELAXATION = 0.02  # a choice with this share is opened before all others


class Neighbourhood(NamedTuple):
    options: Flags
    """[leg, choice]"""
    fleets: int


def draw_neighbourhood(
    problem: Problem,
    incumbent: Candidate,
    shares: Floats,
    reduced_cost: Floats,
    sizes: Sizes,
    rng: np.random.Generator,
    around: Sequence[int] = (),
) -> Neighbourhood:
    """Some fleets, some hours, and there the choices with the least reduced cost.

    The legs that it is `around` have one fleet. They are always open.
    """
    form, instance, plan = problem.form, problem.instance, incumbent.plan
    chosen, first = form.chosen(incumbent.choice), int(plan[around[0]]) if around else None
    count = min(int(rng.choice([2, 3, 4, 6, len(instance.fleets)])), len(instance.fleets))
    inside = _draw_fleets(plan, form.by_fleet(shares), count, first, rng)
    legs, inside = np.flatnonzero(inside[plan]), inside[form.fleet_of]
    start = rng.integers(instance.period)
    if around:
        start = instance.legs.departure[around[0]] - start * _WINDOW_LEGS // max(
            len(legs), _WINDOW_LEGS
        )
    later = (instance.legs.departure[legs] - start) % instance.period
    legs = legs[np.argsort(later, kind="stable")[:_WINDOW_LEGS]]
    leg, choice = np.nonzero(inside & form.allowed[legs] & ~chosen[legs])
    regret = reduced_cost[legs] - np.min(
        reduced_cost[legs], axis=1, where=form.allowed[legs], initial=np.inf, keepdims=True
    )
    score = regret[leg, choice] * rng.lognormal(0, 0.3, len(leg))
    ranked = np.lexsort((score, shares[legs[leg], choice] < _IN_RELAXATION))
    opened = ranked[: int(sizes.get(count, _FIRST_CHOICES / count))]
    chosen[legs[leg[opened]], choice[opened]] = True
    chosen[list(around)] |= inside & form.allowed[list(around)] & (form.shift_of == 0)
    return Neighbourhood(chosen, count)


def resized(sizes: Sizes, neighbourhood: Neighbourhood, pivots: int) -> Sizes:
    """Open more after an easy sub-problem, and fewer after a hard one."""
    options, fleets = neighbourhood
    effort = pivots * min(fleets, 9) / 3  # a pivot takes longer with each fleet's network
    growth = min(max((PIVOTS / (effort + 1)) ** 0.25, 0.6), 1.4)
    opened = int(options.sum()) - len(options)
    if growth >= 1 and opened < int(sizes.get(fleets, 0)):
        return sizes
    return {**sizes, fleets: max(opened * growth, 50)}


def _draw_fleets(
    plan: Plan, shares: Floats, count: int, first: int | None, rng: np.random.Generator
) -> Flags:
    """Fleets that the relaxation would trade legs between. Dropping is always open."""
    moves = np.array([shares[plan == f].sum(axis=0) for f in range(shares.shape[1] - 1)])[:, :-1]
    np.fill_diagonal(moves, 0)
    links = moves + moves.T + 0.5
    inside, weights = np.zeros(len(links), dtype=bool), links.sum(axis=1)
    weights = weights if first is None else np.eye(len(links))[first]
    for _ in range(count):
        inside[rng.choice(len(links), p=weights / weights.sum())] = True
        weights = np.where(inside, 0.0, links[inside].sum(axis=0))
    return np.append(inside, True)
