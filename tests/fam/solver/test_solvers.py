"""What we take from a solver, and the bounds that we put on it."""

import threading
from dataclasses import replace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import OptSolver, SolverResults
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

import fam
from fam.clock import Clock
from fam.planning.fleet_model import FleetModel
from fam.solver import highs


class GivesUp(OptSolver):
    """As cbc does when its time runs out in pre-processing."""

    def __init__(self):
        self.calls = []

    def available(self, exception_flag):
        return True

    def solve(self, model, **keywords):
        self.calls.append(keywords)
        results = SolverResults()
        results.solver.termination_condition = pyo.TerminationCondition.infeasible
        return results


class Persistent(GivesUp, PersistentSolver):
    def set_instance(self, model):
        self.calls.append("set_instance")


def using(monkeypatch, solver):
    monkeypatch.setattr(pyo, "SolverFactory", lambda _: solver)
    return solver.calls


@pytest.mark.parametrize("current", ["fleet", "was"])
def test_only_a_finished_solve_proves_that_there_is_no_plan(files, monkeypatch, current):
    using(monkeypatch, GivesUp())
    folder = files(legs=("fleet", current))
    assert fam.solve(fam.read(folder), solver="cbc", iterations=1).feasible


def test_an_instance_with_no_plan_is_still_named_under_another_solver(files, monkeypatch):
    using(monkeypatch, GivesUp())
    with pytest.raises(fam.InfeasibleError, match="1 more"):
        fam.solve(
            fam.read(files(fleets=("Large,1", "Large,0"), legs=("fleet", "was"))), solver="cbc"
        )


@pytest.mark.parametrize("interface", ["direct", "persistent"])
@pytest.mark.parametrize(
    ("family", "option"), [("gurobi", "TimeLimit"), ("cplex", "timelimit"), ("xpress", "timelimit")]
)
def test_the_older_interfaces_get_a_bound_as_an_option(
    tiny, monkeypatch, family, option, interface
):
    calls = using(monkeypatch, GivesUp() if interface == "direct" else Persistent())
    fam.solve(tiny, solver=f"{family}_{interface}", iterations=0)
    assert calls[-1]["options"] == {option: 300}
    assert calls[:-1] == ["set_instance"] * (interface == "persistent")


def test_cbc_counts_its_limit_on_the_wall_clock(tiny, monkeypatch):
    calls = using(monkeypatch, GivesUp())
    fam.solve(tiny, solver="cbc", iterations=0)
    assert calls[-1]["options"] == {"sec": 300, "timeMode": "elapsed"}


@pytest.fixture
def program(tiny):
    return FleetModel(tiny).form.program


def test_a_model_that_highs_cannot_take_is_an_error(program):
    for broken in (
        replace(program, rows=program.rows * 1e16),
        program.with_cost(program.cost * np.nan),
    ):
        with pytest.raises(fam.SolverError, match="refused the model"):
            highs.solve_mip(broken, Clock())


@pytest.mark.slow
@pytest.mark.parametrize("oracle", ["flow", "mix"])
def test_with_no_time_limit_every_search_by_highs_has_a_bound(tiny, monkeypatch, oracle):
    def run(self):
        if len(self.getLp().integrality_) and any(map(int, self.getLp().integrality_)):
            limits.append(self.getOptions().time_limit)
        return real(self)

    limits, real = [], highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", run)
    fam.solve(tiny, oracle=oracle, alternatives=1)
    assert 0 < max(limits) <= 300


def test_a_proof_that_takes_too_long_ends_with_the_best_plan(regional, monkeypatch):
    monkeypatch.setattr(highs, "_MIN_SOLVE_SECONDS", 0.2)
    monkeypatch.setattr(highs, "_NONZEROS_PER_SECOND", np.inf)
    monkeypatch.setattr("fam.search.matrix.deadline", lambda: Clock(600))
    solution = fam.solve(regional, oracle="mix", start="current")
    assert (solution.status, solution.feasible) == ("work_limit", True)


@pytest.mark.parametrize("limit", [None, 0.01])
def test_highs_is_left_behind_if_it_ignores_ctrl_c_or_its_limit(program, monkeypatch, limit):
    clock, released = Clock(limit), threading.Event()
    monkeypatch.setattr(
        highspy.Highs, "run", lambda _: (limit or clock.interrupt(), released.wait(60))
    )
    assert highs.solve_mip(program, clock).status is highs.Status.STOPPED
    released.set()


def another(model):
    model.objective.deactivate()
    model.mine = pyo.Objective(expr=model.aircraft["Large"])


def same_name(model):
    model.del_component("objective")
    model.objective = pyo.Objective(expr=model.aircraft["Large"])


@pytest.mark.parametrize(
    "constrain",
    [
        another,
        same_name,
        lambda model: model.objective.deactivate(),
        lambda model: model.objective.set_value(model.aircraft["Large"]),
        lambda model: model.objective.set_value(2 * model.objective.expr),
        lambda model: model.objective.set_sense(pyo.maximize),
    ],
)
def test_constrain_may_not_replace_the_objective(tiny, constrain):
    with pytest.raises(fam.InputError, match="leave the objective in place"):
        fam.solve(tiny, constrain=constrain)


def test_constrain_may_add_to_the_objective(tiny):
    def constrain(model):
        model.assign["301", "Small"].fix(0)
        model.objective.expr += 1e6 * model.assign["101", "Large"]

    assert fam.solve(tiny, constrain=constrain).plan["fleet"].tolist()[::4] == ["Small", "Large"]
