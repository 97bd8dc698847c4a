import subprocess
import sys

import pyomo.environ as pyo
import pytest

import fam
from tests.brute_force import best_profit
from tests.textbook_models import broken_constraints


def test_it_solves_as_solve_model_does(small, model):
    with pyo.SolverFactory("fam") as solver:
        assert solver.available()
        results = solver.solve(model, instance=small, assign=model.fly)
    pyo.assert_optimal_termination(results)
    assert results.fam_solution.profit == pytest.approx(best_profit(small, "flow"), abs=0.01)
    assert pyo.value(model.cost) == pytest.approx(results.fam_solution.cost)
    assert "Profit" in str(results)


def test_pyomos_own_keywords(small, model, capsys):
    solver = pyo.SolverFactory("fam", options={"iterations": 1})
    solver.options["fares"] = 2
    results = solver.solve(
        model, instance=small, assign=model.fly, tee=True, timelimit=600, load_solutions=False
    )
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations
    settings = results.fam_solution.provenance["settings"]
    assert (settings["time_limit"], settings["fares"]) == (600, 2)
    assert "leg-based" in capsys.readouterr().out
    assert model.fly["S", "L0"].value is None
    model.solutions.load_from(results)
    assert broken_constraints(model) == []
    assert pyo.value(model.cost) == pytest.approx(results.fam_solution.cost)


def test_no_plan_is_an_error_unless_the_results_arent_loaded(small, model):
    model.owned.store_values(0)
    solver = pyo.SolverFactory("fam", instance=small, assign=model.fly)
    with pytest.raises(fam.InfeasibleError):
        solver.solve(model)
    results = solver.solve(model, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_missing_and_misspelt_keywords(small, model):
    with pytest.raises(fam.InputError, match="instance="):
        pyo.SolverFactory("fam").solve(model)
    with pytest.raises(fam.InputError, match="Did you mean 'time_limit'"):
        pyo.SolverFactory("fam").solve(model, instance=small, assign=model.fly, time_limt=1)


@pytest.mark.parametrize(
    "imports",
    [
        "import fam, sys; assert 'pyomo' not in sys.modules; import pyomo.environ as pyo",
        "import pyomo.environ as pyo, fam",
    ],
)
def test_it_is_registered_in_either_order_of_import(imports):
    program = f"{imports}; print('fam' in pyo.SolverFactory)"
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stdout == "True\n", result.stderr
