"""`fam.solve_model` on a model from `fam.build_model`."""

import numpy as np
import pyomo.environ as pyo
import pytest

import fam
from tests.brute_force import best_profit, random_rules
from tests.fam.plugin.aids import assert_holds, best_by_enumeration


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("seed", [0, 1, 3])
def test_our_model_under_random_rules_equals_brute_force(files, seed):
    instance = fam.read(files(None, **random_rules(seed)))
    if (best := best_profit(instance, "flow")) is None:
        with pytest.raises(fam.InfeasibleError):
            fam.solve_model(fam.build_model(instance), instance)
        return
    for model in (built := fam.build_model(instance), with_a_row_restated(built.clone())):
        solution = fam.solve_model(model, instance, iterations=1)
        assert solution.feasible
        assert solution.profit == pytest.approx(best, abs=0.01)
        assert fam.evaluate(instance, solution).cost == pytest.approx(solution.cost)
        assert_holds(model, solution)


def with_a_row_restated(model):
    """Our model is then read as any other."""
    model.cover["L0"] = 2 * model.cover["L0"].body == 2
    return model


def test_our_model_is_searched_exactly_as_by_solve(regional, lp_text):
    before = lp_text(model := fam.build_model(regional))
    own, ours = fam.solve_model(model, regional, iterations=2), fam.solve(regional, iterations=2)
    assert own.iterations["profit"].tolist() == pytest.approx(ours.iterations["profit"].tolist())
    assert lp_text(model) == before


def test_our_model_may_be_changed_at_will(small, lp_text):
    model = fam.build_model(small)
    model.assign["L0", "L"].fix(1)
    before, solution = lp_text(model), fam.solve_model(model, small, iterations=1)
    best = best_by_enumeration(small, lambda plan: 0 if plan[0] == 2 else np.inf)
    assert (solution.profit, lp_text(model)) == (pytest.approx(best, abs=0.01), before)
    model.never = pyo.Constraint(expr=model.assign["L0", "S"] + model.assign["L0", "M"] >= 1)
    with pytest.raises(fam.InfeasibleError, match="never"):
        fam.solve_model(model, small)
    model.never.deactivate()
    model.cover.deactivate()
    with pytest.raises(fam.InputError, match="lets two fleets fly"):
        fam.solve_model(model, small)


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("settings", [{"retime": 10}, {"ferry": True}], ids=str)
def test_our_model_keeps_its_shifts_and_ferries(regional, settings, lp_text):
    legs = regional.tables["legs"].drop(columns="fleet")
    if "ferry" in settings:
        regional = regional.replace(legs=legs[1:], itineraries=None, recapture=None, markets=None)
    instance = regional.replace(**settings)
    before = lp_text(model := fam.build_model(instance))
    solution = fam.solve_model(model, instance, iterations=0)
    assert solution.moved if "retime" in settings else len(solution.ferries)
    assert fam.check(instance, solution).feasible
    assert fam.evaluate(instance, solution).profit == pytest.approx(solution.profit)
    assert_holds(model, solution)
    assert lp_text(model) == before
