import shutil
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import fam
from fam.planning.fleet_model import FleetModel
from tests.brute_force import best_profit, random_tables
from tests.conftest import seeds


@pytest.mark.parametrize("weekly", [False, True])
@pytest.mark.parametrize("seed", seeds(8, quick=3))
def test_the_mip_matches_enumeration(files, seed, weekly):
    instance = fam.read(files(None, **random_tables(seed, weekly)))
    best = best_profit(instance)
    if best is None:
        with pytest.raises(fam.InfeasibleError):
            fam.solve(instance, oracle="leg")
    else:
        assert fam.solve(instance, oracle="leg", iterations=0).profit == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_the_model_and_the_checker_agree_on_every_plan(files, seed):
    instance = fam.read(files(None, **random_tables(seed)))
    model = FleetModel(instance)
    for plan in map(np.array, product((1, 2), repeat=7)):
        candidate, check = model.complete(plan), fam.check(instance, plan)
        assert (candidate is not None) == check.feasible
        if candidate is not None:
            aircraft = candidate.x[model.form.aircraft_columns]
            assert aircraft.tolist() == list(check.aircraft.values())


def test_a_cost_table_replaces_costs_and_bars_fleets(files):
    solution = fam.solve(fam.read(files(costs="leg,fleet,cost\n301,Large,1234")))
    assert solution.plan["fleet"].tolist()[4:] == ["Large", "Large"]
    assert solution.cost == 10_000 + 1234 + 6000


def test_users_can_fix_variables_and_add_their_own(tiny):
    def constrain(model):
        model.assign["301", "Large"].fix(1)
        model.slack = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 0))
        model.tie = pyo.Constraint(expr=model.assign["101", "Large"] == model.slack)

    assert fam.solve(tiny, constrain=constrain).profit == pytest.approx(10_250)


def test_a_nonlinear_constraint_is_refused(tiny):
    def constrain(model):
        model.bad = pyo.Constraint(expr=model.aircraft["Small"] * model.aircraft["Large"] <= 1)

    with pytest.raises(fam.InputError, match="linear"):
        fam.solve(tiny, constrain=constrain)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["appsi_highs", "cbc"])
def test_other_solvers_find_the_same_plan(files, solver):
    if solver == "cbc" and not shutil.which("cbc"):
        pytest.skip("cbc is not installed")
    instance = fam.read(files(None, **random_tables(1)))
    solution = fam.solve(instance, solver=solver, iterations=3, time_limit=600)
    assert solution.profit == pytest.approx(fam.solve(instance, iterations=3).profit)


def test_an_unknown_solver_is_named(tiny):
    with pytest.raises(fam.InputError, match="can't find a solver 'nonesuch'"):
        fam.solve(tiny, solver="nonesuch")
