"""The search on a model that shares nothing with ours: no instance, no Pyomo, its own columns."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

import fam
from fam.plugin.matrix.arranging import arrange
from fam.plugin.user_model import Expressions, UserModel
from fam.search.params import FirstPlanParams, SearchParams
from fam.search.pricing import Pricing
from fam.search.problem import NoPlanError, Problem
from fam.search.run import search
from fam.solver.program import Program

TRIPS, SEATS = 6, np.array([50, 100, 160])
LEGS, FLEETS = 2 * TRIPS, len(SEATS)


class Hub:
    """Round trips from a hub. Legs 2t and 2t + 1 are trip t, and one aircraft flies both.

    Passengers connect from each trip to the next, so revenue doesn't add up over the legs.
    """

    def __init__(self, seed, aircraft=(3, 2, 2)):
        rng = np.random.default_rng(seed)
        self.aircraft, self.cost = aircraft, rng.uniform(25, 45, (LEGS, 1)) * SEATS
        self.local, self.connecting = rng.uniform(20, 120, LEGS), rng.uniform(0, 80, TRIPS)

    def value(self, plan):
        seats = SEATS[plan]
        local = np.minimum(self.local, seats)
        free = seats - local
        through = np.minimum(self.connecting, np.minimum(free[1::2], np.roll(free[::2], -1)))
        return fam.Valuation(100 * local.sum() + 150 * through.sum())

    def price(self, plan):
        legs, now = np.arange(LEGS), self.value(plan).revenue
        moved = (np.where(legs == leg, fleet, plan) for leg in legs for fleet in range(FLEETS))
        return np.reshape([self.value(other).revenue - now for other in moved], (LEGS, FLEETS))

    def program(self):
        """Its columns are the trips that each fleet flies, and then the assignment by fleet."""
        columns = FLEETS + np.arange(FLEETS * LEGS).reshape(FLEETS, LEGS).T
        unit, size = np.eye(FLEETS + columns.size), FLEETS + columns.size
        balance = [unit[out] - unit[back] for out, back in columns.T.reshape(-1, 2)]
        count = [unit[columns[::2, fleet]].sum(axis=0) - unit[fleet] for fleet in range(FLEETS)]
        cover = [unit[fleets].sum(axis=0) for fleets in columns]
        program = Program(
            cost=np.r_[np.zeros(FLEETS), self.cost.T.ravel()],
            rows=sparse.csc_array(np.array(cover + balance + count)),
            row_lower=np.r_[np.ones(LEGS), np.zeros(len(balance)), np.full(FLEETS, -np.inf)],
            row_upper=np.r_[np.ones(LEGS), np.zeros(len(balance) + FLEETS)],
            lower=np.zeros(size),
            upper=np.r_[self.aircraft, np.ones(columns.size)],
            integer=np.ones(size, dtype=bool),
        )
        return program, columns

    def matrix(self):
        program, columns = self.program()
        entries = [(pair, column, 1) for pair, column in enumerate(columns.ravel())]
        assign = Expressions.of(entries, np.zeros(columns.size), len(program.cost))
        return arrange(UserModel(program, assign, str, str), np.arange(LEGS), LEGS)

    def profit(self, plan):
        return self.value(plan).revenue - self.cost[np.arange(LEGS), plan].sum()

    def best_profit(self):
        by_trip = map(np.array, product(range(FLEETS), repeat=TRIPS))
        fits = (p for p in by_trip if (np.bincount(p, minlength=FLEETS) <= self.aircraft).all())
        return max(self.profit(np.repeat(plan, 2)) for plan in fits)


@pytest.mark.parametrize("small_model_choices", [1500, 0], ids=["by MIP", "by rounding"])
@pytest.mark.parametrize("seed", range(4))
def test_the_search_reaches_the_best_plan(seed, small_model_choices):
    """It is a heuristic, so this doesn't hold for every seed."""
    hub = Hub(seed)
    program, assignment = hub.program()
    matrix = hub.matrix()
    params = SearchParams(first_plan=FirstPlanParams(small_model_choices=small_model_choices))
    problem = Problem(matrix, params)
    first = search(problem, Pricing(hub, matrix), max_iterations=0).best
    best = search(problem, Pricing(hub, matrix), max_iterations=20).best
    assert first.profit < best.profit == pytest.approx(hub.best_profit())
    assert hub.profit(best.candidate.plan) == pytest.approx(best.profit)

    x = matrix.user_solution(best.candidate.x)
    assert not program.violation(x).any()
    assert (x[assignment[np.arange(LEGS), best.candidate.plan]] == 1).all()


def test_an_infeasible_matrix_is_proven_so():
    hub = Hub(0, aircraft=(1, 1, 1))
    matrix = hub.matrix()
    with pytest.raises(NoPlanError) as caught:
        search(Problem(matrix), Pricing(hub, matrix))
    assert caught.value.proven
