"""Whatever `constrain` adds is honoured exactly, or refused by name."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.base.range import NumericRange
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements

import fam
from fam.clock import Clock
from fam.model.linear_form import linear_form
from fam.solver.highs import solve_mip

pytestmark = pytest.mark.usefixtures("one_thread")


def optimum(model):
    """Return the compiled model's least cost, with its solution put into the model."""
    form = linear_form(model)
    x = solve_mip(form.program, Clock()).x
    for variable, value in zip(form.variables, x, strict=True):
        variable.set_value(value, skip_validation=True)
    assert pyo.value(model.cost) == pytest.approx(form.program.cost @ x)
    return pyo.value(model.cost)


def ranges(*parts):
    return pyo.RangeSet(ranges=[NumericRange(*part) for part in parts])


@pytest.mark.parametrize(
    ("domain", "bounds"),
    [
        (lambda: pyo.RangeSet(0, 70, 7), None),
        (lambda: pyo.RangeSet(0, 70, 7), (3, 20)),
        (lambda: pyo.RangeSet(20, -9, -6), None),
        (lambda: pyo.RangeSet(0, 3, 0.25), None),
        (lambda: ranges((0.5, 9.5, 1)), None),
        (lambda: ranges((1, None, 4)), None),
        (lambda: pyo.Set(initialize=[0, 2, 4]), None),
        (lambda: pyo.Set(initialize=[11, -3, 2.5]), (0, None)),
        (lambda: pyo.Set(initialize=[4]), None),
        (lambda: ranges((0, 0, 0), (5, 12, 0)), None),  # semi-continuous
        (lambda: ranges((0, 0, 0), (5, None, 1)), (None, 15)),  # semi-integer
        (lambda: ranges((-6, 6, 3), (8, 9.5, 0)), None),
        (lambda: pyo.Integers - pyo.RangeSet(2, 11), (-2, 14)),
        (lambda: pyo.Integers, (0.5, 9.5)),
    ],
)
def test_a_variable_takes_the_nearest_value_of_its_domain(domain, bounds):
    for target in (-4.25, 1.5, 3.25, 10.25, 30):
        model = pyo.ConcreteModel()
        model.x, model.miss = pyo.Var(domain=domain(), bounds=bounds), pyo.Var()
        model.over = pyo.Constraint(expr=model.miss >= model.x - target)
        model.under = pyo.Constraint(expr=model.miss >= target - model.x)
        model.cost = pyo.Objective(expr=model.miss + 5)
        lower, upper = model.x.lb, 99 if model.x.ub is None else model.x.ub
        grid = np.arange(-10, 80, 0.25).tolist()
        values = [v for v in grid if lower <= v <= upper and v in model.x.domain]
        assert optimum(model) == pytest.approx(5 + min(abs(v - target) for v in values))
        assert min(abs(v - model.x.value) for v in values) < 1e-6


@pytest.mark.parametrize("level", [1, 2, 3])
def test_a_special_ordered_set_leaves_only_neighbours_other_than_zero(level):
    costs, order = [-5, 4, -1, -6, 2], [3, 0, 4, 1, 2]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(5), bounds=(-1, 2))
    weights = {n: order.index(n) + 1 for n in range(5)}
    model.few = pyo.SOSConstraint(var=model.x, weights=weights, sos=level)
    model.cost = pyo.Objective(expr=sum(costs[n] * model.x[n] for n in range(5)))
    best = [min(-costs[n], 2 * costs[n]) for n in order]
    assert optimum(model) == pytest.approx(min(sum(best[n : n + level]) for n in range(5)))


def large(model, leg):
    return model.assign[leg, "Large"]


def constant(model):
    model.objective.expr += 700 * (1 - large(model, "101")) + 50


def steps(model):
    model.crew = pyo.Var(domain=pyo.RangeSet(0, 70, 7))
    model.enough = pyo.Constraint(expr=model.crew >= 4 * sum(model.assign[:, "Large"]))
    model.objective.expr += 90 * model.crew


def our_names_in_a_block(model):
    model.mine = pyo.Block()
    model.mine.cover = pyo.Constraint(expr=large(model, "301") == 0)
    model.mine.deeper = pyo.Block()
    model.mine.deeper.balance = pyo.Constraint(expr=large(model, "101") <= large(model, "301"))


def inactive_parts(model):
    model.off = pyo.Block()
    model.off.fee = pyo.Var(domain=pyo.Set(initialize=[30, 80]))
    model.off.never = pyo.Constraint(expr=large(model, "301") == 2)
    model.off.other = pyo.Objective(expr=0)
    model.off.deactivate()
    model.rows = pyo.Constraint([0, 1], rule=lambda _, n: large(model, "301") == n)
    model.rows[1].deactivate()
    model.objective.expr += model.off.fee


def fixed(model):
    model.fee = pyo.Var(initialize=120)
    model.fee.fix()
    large(model, "301").fix(0)
    model.objective.expr += model.fee * large(model, "101") + model.fee


def disjunction(model):
    model.either = Disjunction(
        expr=[[large(model, "301") == 0], [large(model, "101") + large(model, "201") == 2]]
    )


def logic(model):
    model.is_large = pyo.BooleanVar(["101", "301"])
    for leg, flag in model.is_large.items():
        flag.associate_binary_var(large(model, leg))
    model.not_both = pyo.LogicalConstraint(expr=model.is_large["101"].xor(model.is_large["301"]))


def ordered_set(model):
    model.one = pyo.SOSConstraint(rule=lambda _: [large(model, "101"), large(model, "301")], sos=1)


def narrowed(model):
    large(model, "301").domain = pyo.Set(initialize=[0])
    large(model, "201").setlb(0.5)


def budget(model):
    model.budget = pyo.Constraint(expr=model.objective <= 18_000)


NEVER = float("inf")
ADDED_COST = {  # of a plan, given as which legs the large fleet flies
    constant: lambda on: 700 * (1 - on["101"]) + 50,
    steps: lambda on: 90 * 7 * -(-4 * sum(on.values()) // 7),
    our_names_in_a_block: lambda on: NEVER if on["301"] or on["101"] else 0,
    inactive_parts: lambda on: NEVER if on["301"] else 30,
    fixed: lambda on: NEVER if on["301"] else 120 * on["101"] + 120,
    disjunction: lambda on: NEVER if on["301"] else 0,
    logic: lambda on: NEVER if on["101"] == on["301"] else 0,
    ordered_set: lambda on: NEVER if on["101"] and on["301"] else 0,
    narrowed: lambda on: NEVER if on["301"] or not on["201"] else 0,
    budget: lambda on: NEVER if on["301"] else 0,
}


@pytest.fixture(scope="module")
def profits(tiny):
    plans = [np.array(plan) for plan in product((0, 1), repeat=6)]
    flown = [plan for plan in plans if fam.check(tiny, plan).feasible]
    return {tuple(plan.tolist()): fam.evaluate(tiny, plan, oracle="leg").profit for plan in flown}


@pytest.mark.parametrize(
    ("constrain", "options"),
    [(constrain, {}) for constrain in ADDED_COST]
    + [(steps, {"retime": 10}), (steps, {"solver": "appsi_highs"})]
    + [(budget, {"solver": "appsi_highs"})],
)
def test_the_best_plan_is_that_of_brute_force(tiny, profits, constrain, options):
    net = {
        plan: profit - ADDED_COST[constrain](dict(zip(tiny.legs.ids, plan, strict=True)))
        for plan, profit in profits.items()
    }
    solution = fam.solve(tiny, oracle="leg", constrain=constrain, iterations=1, **options)
    assert net[tuple(solution.assignment.tolist())] == pytest.approx(max(net.values()))
    assert solution.iterations["best_profit"].iloc[-1] == pytest.approx(max(net.values()))


def with_variable(cost=1, **options):
    def constrain(model):
        model.mine = pyo.Var(**options)
        model.objective.expr += cost * model.mine

    return constrain


def with_row(expression):
    return lambda model: model.add_component("mine", pyo.Constraint(expr=expression(model)))


def unbounded_member(model):
    model.mine = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    model.few = pyo.SOSConstraint(var=model.mine, sos=1)


def unbounded_disjunct(model):
    model.free = pyo.Var()
    model.mine = Disjunction(expr=[[model.free <= 0], [model.free >= 5]])


def complementarity(model):
    model.mine = Complementarity(expr=complements(large(model, "101") >= 0, model.drop["101"] >= 0))


def fixed_at_nothing(model):
    with_variable()(model)
    model.mine.fix()


@pytest.mark.parametrize(
    ("constrain", "name"),
    [
        (with_variable(domain=ranges((0, 0, 0), (5, None, 0))), "mine both bounds"),
        (with_variable(domain=pyo.Reals - pyo.RangeSet(2, 2), bounds=(0, 4)), "mine must include"),
        (with_variable(domain=pyo.Set(initialize=["a", "b"])), "mine must hold only numbers"),
        (with_variable(-1, domain=pyo.NonNegativeIntegers), "bound to mine"),
        (with_variable(float("nan"), domain=pyo.Binary), "mine"),
        (with_row(lambda model: float("inf") * large(model, "101") <= 1), "mine"),
        (with_row(lambda model: large(model, "101") + float("nan") <= 1), "mine"),
        (with_row(lambda model: abs(large(model, "101")) <= 1), "mine"),
        (unbounded_member, r"mine\[1\] both bounds"),
        (unbounded_disjunct, "mine"),
        (complementarity, "mine is a Complementarity"),
        (fixed_at_nothing, "mine is fixed"),
        (lambda model: large(model, "101").fix(), r"assign\[.*is fixed"),
        (lambda model: setattr(model, "count", pyo.Var()), "model.count"),
        (lambda model: setattr(model, "flights", pyo.Set()), "model.flights"),
        (lambda model: model.del_component("cover"), "model.cover"),
        (lambda model: model.cover["101"].deactivate(), r"cover\[.*101"),
        (lambda model: model.count["Large"].set_value(model.aircraft["Large"] == 1), "count"),
        (lambda model: model.fleets.add("Huge"), "fleets"),
        (lambda model: model.drop["101"].setub(1), r"drop\[.*101"),
        (lambda model: setattr(large(model, "101"), "domain", pyo.UnitInterval), r"assign\["),
        (lambda model: model.objective.set_sense(pyo.maximize), "maximises model.objective"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(tiny, constrain, name):
    with pytest.raises(fam.InputError, match=name):
        fam.solve(tiny, constrain=constrain)


@pytest.mark.parametrize(
    ("constrain", "reason"),
    [
        (lambda model: model.drop["101"].fix(1), "that you added"),
        (lambda model: large(model, "101").fix(0.5), "that you added"),
        (with_variable(domain=pyo.RangeSet(0, 70, 7), bounds=(1, 6)), "domain of mine"),
    ],
)
def test_a_value_that_is_not_allowed_leaves_no_plan(tiny, constrain, reason):
    with pytest.raises(fam.InfeasibleError, match=reason):
        fam.solve(tiny, constrain=constrain)
