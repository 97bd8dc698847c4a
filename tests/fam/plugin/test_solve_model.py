"""`fam.solve_model` on models that share no code with ours."""

import pickle
import shutil
import signal
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import fam
from fam.clock import Clock
from fam.oracles.leg import leg_based_revenue
from fam.plugin.prepared import prepare
from fam.search.problem import Problem
from fam.search.relaxation import solve_relaxation
from fam.solver.highs import Resolver
from tests.brute_force import best_profit, feasible_plans, random_rules, random_tables, with_column
from tests.fam.planning.test_loop_optimum import with_network_demand
from tests.textbook_models import broken_constraints, connection_model, ground_arc_model


def plan_in(model):
    return {leg: fleet for (fleet, leg), variable in model.fly.items() if variable.value == 1}


def assert_holds(model, solution):
    """The model's variables hold the solution, and its objective is the solution's cost."""
    assert broken_constraints(model) == []
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    assert solution.cost == pytest.approx(objective.sense * pyo.value(objective), abs=1e-6)
    if hasattr(model, "fly"):
        flown = solution.plan.query("fleet != ''")
        assert plan_in(model) == dict(zip(flown["leg"], flown["fleet"], strict=True))


def best_by_enumeration(instance, extra_cost=lambda _: 0):
    """`extra_cost` is infinite for a plan that the user's own rules forbid."""
    oracle = fam.make_oracle("flow", instance)
    return max(
        fam.evaluate(instance, plan, oracle=oracle).profit - extra_cost(plan)
        for plan in feasible_plans(instance)
    )


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("seed", [0, 4, 13, 58])
def test_tiny_models_of_either_kind_equal_brute_force(files, seed):
    """With seeds 13 and 58, the loop alone stops at a local optimum."""
    tables = with_network_demand(random_tables(seed) | {"toml": ""}, seed)
    instance = fam.read(files(None, **tables))
    best, ground = best_profit(instance, "flow"), ground_arc_model(instance)
    for model, assign in ((ground, ground.fly), connection_model(instance)):
        if best is None:
            with pytest.raises(fam.InfeasibleError, match="The model is infeasible"):
                fam.solve_model(model, instance, assign)
            continue
        solution = fam.solve_model(model, instance, assign)
        assert solution.profit == pytest.approx(best, abs=0.01)
        assert (solution.status, solution.relaxation_is_bound) == ("optimal", True)
        assert list(solution.costs) == ["operating"]
        assert solution.legs["cost"].tolist() == pytest.approx(
            instance.cost_of(solution.assignment)
        )
        assert_holds(model, solution)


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


def add_crews(model, legs_per_crew, most):
    """Each fleet needs whole crews, which cost money, and there are only so many."""
    fleets, crew = list(model.owned), pyo.Block()
    model.crew = crew
    crew.pay = pyo.Param(initialize=0, mutable=True)
    crew.hired = pyo.Var(fleets, domain=pyo.NonNegativeIntegers)
    crew.legs = pyo.Expression(fleets, rule=lambda _, fleet: sum(model.fly[fleet, :]))
    crew.enough = pyo.Constraint(
        fleets, rule=lambda _, fleet: crew.legs[fleet] <= legs_per_crew * crew.hired[fleet]
    )
    crew.limit = pyo.Constraint(expr=sum(crew.hired.values()) <= most)
    model.cost.expr += crew.pay * sum(crew.hired.values()) + 500
    crew.pay = 900


def test_integer_variables_blocks_parameters_and_expressions_of_the_users_own(
    small, model, lp_text
):
    def crews(plan):
        return np.ceil(np.bincount(plan) / 4).sum()

    add_crews(model, legs_per_crew=4, most=2)
    before, parts = lp_text(model), [part.name for part in model.component_objects()]
    solution = fam.solve_model(model, small, model.fly)
    best = best_by_enumeration(small, lambda p: 500 + 900 * crews(p) if crews(p) <= 2 else np.inf)
    assert solution.profit == pytest.approx(best, abs=0.01)
    assert solution.costs["other"] == pytest.approx(500 + 900 * crews(solution.assignment))
    assert_holds(model, solution)
    assert lp_text(model) == before
    assert [part.name for part in model.component_objects()] == parts


@pytest.mark.slow
def test_binding_rules_hold_in_a_model_that_is_rounded(medium, lp_text):
    model, largest = ground_arc_model(medium), medium.fleets.ids[-1]
    free = fam.solve_model(model, medium, model.fly, iterations=0)
    most = int(0.8 * (free.plan["fleet"] == largest).sum())
    model.few_large = pyo.Constraint(expr=sum(model.fly[largest, :]) <= most)
    model.budget = pyo.Constraint(expr=model.cost.expr <= 0.99 * free.cost)
    add_crews(model, legs_per_crew=4, most=len(medium.legs))
    before = lp_text(model)
    with pytest.warns(fam.InputWarning, match="no solution with the current plan"):
        solution = fam.solve_model(model, medium, model.fly, iterations=2)
    assert solution.profit > solution.baseline_profit
    assert solution.costs["operating"] <= 0.99 * free.cost
    assert solution.revenue == pytest.approx(fam.evaluate(medium, solution).revenue)
    assert_holds(model, solution)
    assert lp_text(model) == before


def maximising(model):
    model.cost.expr, model.cost.sense = -model.cost.expr, pyo.maximize


def through_totals(model):
    """As GAMS writes every model."""
    model.flying, model.total = pyo.Var(bounds=(0, 1e9)), pyo.Var()
    model.flying_is = pyo.Constraint(expr=model.flying == model.cost.expr - 100)
    model.total_is = pyo.Constraint(expr=model.total == model.flying + 100)
    model.cost.expr = model.total


def through_an_inequality(model):
    model.total = pyo.Var(domain=pyo.NonNegativeReals)
    model.total_is = pyo.Constraint(expr=model.total >= model.cost.expr)
    model.cost.expr = model.total


def with_whole_waits(model):
    model.wait.domain = pyo.NonNegativeIntegers


def with_unused_parts(model):
    model.spare, model.later = pyo.Var(bounds=(2, 5)), pyo.Block()
    model.later.square = pyo.Constraint(expr=model.spare**2 >= 0)
    model.other = pyo.Objective(expr=model.spare)
    model.later.deactivate()
    model.other.deactivate()


def with_implied_cover(model):
    """No single row gives the first leg one fleet."""
    flown = sum(model.fly[:, "L0"])
    del model.cover["L0"]
    model.flown, model.twice = pyo.Var(), pyo.Var(bounds=(2, 2))
    model.flown_is = pyo.Constraint(expr=model.flown == flown)
    model.twice_is = pyo.Constraint(expr=model.twice == 2 * model.flown)


@pytest.mark.parametrize(
    "restate",
    [
        maximising,
        through_totals,
        through_an_inequality,
        with_whole_waits,
        with_unused_parts,
        with_implied_cover,
    ],
)
def test_other_statements_of_a_model_give_the_same_result(small, model, restate):
    restate(model)
    solution = fam.solve_model(model, small, model.fly, iterations=1)
    assert solution.profit == pytest.approx(best_by_enumeration(small), abs=0.01)
    assert solution.legs["cost"].tolist() == pytest.approx(small.cost_of(solution.assignment))
    assert_holds(model, solution)


def test_every_form_of_assign(small, model):
    pairs = [(leg, fleet) for fleet, leg in model.fly]
    model.flies = pyo.Expression(pairs, rule=lambda _, leg, fleet: 1.0 * model.fly[fleet, leg])
    forms = [
        {pair: model.fly[pair[::-1]] for pair in pairs},
        model.flies,
        lambda leg, fleet: model.fly[fleet, leg],
        lambda leg, fleet: model.fly[fleet, "L4" if leg == "L5" else leg],  # a through flight
        lambda leg, f: 1 - sum(model.fly[g, leg] for g in "ML") if f == "S" else model.fly[f, leg],
    ]
    for assign in forms:
        solution = fam.solve_model(model, small, assign, iterations=1)
        assert solution.profit == pytest.approx(best_by_enumeration(small), abs=0.01)
        assert_holds(model, solution)


def test_numbers_as_indices_match_ids(files):
    legs = "leg,origin,destination,departure,arrival,fare,demand\n1,A,B,8:00,9:00,100,90"
    fleets = "fleet,seats\n50,50\n100,100"
    instance, model = fam.read(files(None, legs=legs, fleets=fleets)), pyo.ConcreteModel()
    model.x = pyo.Var([50, 100], [1.0], domain=pyo.Binary)
    model.cover = pyo.Constraint(expr=sum(model.x.values()) == 1)
    model.cost = pyo.Objective(expr=sum(20 * seats * x for (seats, _), x in model.x.items()))
    assert fam.solve_model(model, instance, model.x).plan["fleet"].tolist() == ["100"]


def test_fixed_variables_stay_fixed_and_keep_their_costs(small, model, lp_text):
    other = (fam.solve(small, iterations=1).assignment[0] + 1) % 3
    model.fly[small.fleets.ids[other], "L0"].fix(1)
    before, solution = lp_text(model), fam.solve_model(model, small, model.fly)
    best = best_by_enumeration(small, lambda plan: 0 if plan[0] == other else np.inf)
    assert solution.profit == pytest.approx(best, abs=0.01)
    assert solution.legs["cost"][0] == pytest.approx(small.cost[0, other])
    assert_holds(model, solution)
    assert lp_text(model) == before


def test_a_product_with_a_fixed_variable_is_linear(small, model):
    fixed, model.fee = model.fly["L", "L0"], pyo.Var(bounds=(7, 9))
    fixed.fix(0)
    model.cost.expr += (1 - fixed) * model.fee
    assert fam.solve_model(model, small, model.fly, iterations=1).costs["other"] == pytest.approx(7)


def test_logic_and_odd_domains_are_rewritten_in_a_copy(small, model):
    legs = sum(model.fly["M", :])
    model.none_or_many = Disjunction(expr=[[legs == 0], [legs >= 5]])
    model.step = pyo.Var(domain=pyo.RangeSet(0, 70, 7))
    model.covered = pyo.Constraint(expr=model.step >= sum(model.fly["S", :]))
    model.cost.expr += 10 * model.step
    parts = [(part.name, part.active) for part in model.component_objects()]

    def extra_cost(plan):
        return np.inf if 0 < (plan == 1).sum() < 5 else 70 * (plan == 0).any()

    solution = fam.solve_model(model, small, model.fly)
    assert solution.profit == pytest.approx(best_by_enumeration(small, extra_cost), abs=0.01)
    chosen = [disjunct.indicator_var.value for disjunct in model.none_or_many.disjuncts]
    assert chosen == [pyo.value(legs) == 0, pyo.value(legs) >= 5]
    assert [(part.name, part.active) for part in model.component_objects()] == parts
    assert_holds(model, solution)


def test_a_total_with_a_floor_isnt_the_sum_of_the_costs(small, model):
    through_an_inequality(model)
    model.total.setlb(1e6)
    solution = fam.solve_model(model, small, model.fly, iterations=1)
    assert solution.cost == 1e6
    with pytest.warns(fam.InputNote, match="doesn't give each leg its own cost"):
        assert solution.legs["cost"].sum() == 0


def test_a_piecewise_linear_cost(small, model):
    model.small_legs, model.fee = pyo.Var(bounds=(0, 7)), pyo.Var()
    model.counted = pyo.Constraint(expr=model.small_legs == sum(model.fly["S", :]))
    points, fees = [0, 2, 7], [0, 3000, 3500]
    model.curve = pyo.Piecewise(
        model.fee, model.small_legs, pw_pts=points, f_rule=fees, pw_constr_type="EQ"
    )
    model.cost.expr += model.fee
    best = best_by_enumeration(small, lambda plan: np.interp((plan == 0).sum(), points, fees))
    assert fam.solve_model(model, small, model.fly).profit == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("penalty", [None, 0, 20_000])
def test_optional_legs(files, penalty):
    tables = random_tables(1)
    tables["legs"] = with_column(tables["legs"], "optional", ["", "", "yes", "yes"])
    rows = tables["itineraries"].splitlines()
    tables["itineraries"] = "\n".join(row for row in rows if "L2" not in row and "L3" not in row)
    instance = fam.read(files(None, **tables | {"recapture": "from,to,rate\nI0,I4,0.5"}))
    model = ground_arc_model(instance, optional=["L2", "L3"])
    if penalty is not None:
        model.cancel = pyo.Var(["L2", "L3"], domain=pyo.Binary)
        for leg, cancel in model.cancel.items():
            model.cover[leg] = sum(model.fly[:, leg]) + cancel == 1
            model.cost.expr += penalty * cancel
    solution = fam.solve_model(model, instance, model.fly)
    best = best_by_enumeration(instance, lambda plan: (penalty or 0) * (plan < 0).sum())
    assert solution.profit == pytest.approx(best, abs=0.01)
    assert len(solution.dropped_legs) == (0 if penalty else 2)
    assert_holds(model, solution)


@pytest.mark.parametrize("oracle", ["leg", "mix", "refined"])
def test_any_oracle(small, model, oracle):
    solution = fam.solve_model(model, small, model.fly, oracle=oracle, iterations=1)
    assert solution.profit == pytest.approx(best_profit(small, oracle), abs=0.01)
    assert_holds(model, solution)


@pytest.mark.slow
def test_a_linear_oracle_joins_the_model_in_one_mip(regional):
    instance = regional.with_settings(demand=0.5)
    model = ground_arc_model(instance)
    solution = fam.solve_model(model, instance, model.fly, oracle="mix")
    assert (solution.status, solution.iterations["step"].iloc[-1]) == ("optimal", "one MIP")
    assert solution.profit == pytest.approx(fam.solve(instance, oracle="mix").profit)
    assert_holds(model, solution)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["appsi_highs", "cbc"])
def test_other_solvers(regional, solver, lp_text):
    if solver == "cbc" and not shutil.which("cbc"):
        pytest.skip("cbc is not installed")
    before = lp_text(model := ground_arc_model(regional))
    solution = fam.solve_model(model, regional, model.fly, solver=solver, iterations=1)
    assert solution.profit > solution.baseline_profit + 1000
    assert_holds(model, solution)
    assert lp_text(model) == before


def test_alternatives_and_a_start(small, model):
    worst = min(feasible_plans(small), key=lambda plan: fam.evaluate(small, plan).profit)
    solution = fam.solve_model(model, small, model.fly, start=worst, alternatives=2, iterations=2)
    assert solution.baseline_profit == pytest.approx(fam.evaluate(small, worst).profit)
    assert len({each.assignment.tobytes() for each in (solution, *solution.alternatives)}) == 3
    assert all(each.feasible and each.profit <= solution.profit for each in solution.alternatives)
    assert_holds(model, solution)


def test_ctrl_c_leaves_the_best_plan_in_the_model(regional, lp_text):
    before = lp_text(model := ground_arc_model(regional))
    solution = fam.solve_model(
        model, regional, model.fly, progress=lambda _: signal.raise_signal(signal.SIGINT)
    )
    assert solution.status == "interrupted"
    assert_holds(model, solution)
    assert lp_text(model) == before


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_error_leaves_the_model_as_it_was(small, model, lp_text, error):
    def fail(_):
        raise error

    model.fly["L", "L0"].fix(0)
    before = lp_text(model)
    with pytest.raises(error):
        fam.solve_model(model, small, model.fly, progress=fail)
    assert lp_text(model) == before
    assert {variable.value for variable in model.wait.values()} == {None}


def test_the_gain_and_the_swaps_are_at_the_models_costs(regional, tmp_path):
    model = ground_arc_model(regional)
    add_crews(model, legs_per_crew=4, most=1000)
    kept = (
        model.fly[pair]
        for pair in zip(regional.fleet_names(regional.current_plan), regional.legs.ids, strict=True)
    )
    model.few_changes = pyo.Constraint(expr=sum(kept) >= len(regional.legs) - 10)
    solution = fam.solve_model(model, regional, model.fly, iterations=1)
    crews = np.ceil(np.bincount(regional.current_plan) / 4).sum()
    assert solution.current.cost == pytest.approx(fam.evaluate(regional).cost + 500 + 900 * crews)
    solution = pickle.loads(pickle.dumps(solution))
    gain = solution.profit - solution.current.profit
    assert len(solution.swaps) > 1
    assert solution.swaps["profit_change"].sum() == pytest.approx(gain)
    solution.write(tmp_path, workbook=True)
    stored = fam.read_results(tmp_path)
    assert (stored.gain, stored.aircraft_worth) == (pytest.approx(gain), {})
    assert len(stored.rotations) >= len(regional.legs)


def test_a_current_plan_that_the_model_forbids_is_compared_with_a_warning(tiny):
    model = ground_arc_model(tiny)
    model.rule = pyo.Constraint(
        expr=model.fly[tiny.fleet_names(tiny.current_plan)[0], tiny.legs.ids[0]] == 0
    )
    with pytest.warns(fam.InputWarning, match="no solution with the current plan, so the gain may"):
        solution = fam.solve_model(model, tiny, model.fly)
    assert solution.current.cost == pytest.approx(fam.evaluate(tiny).cost)
    assert not solution.summary()["current_feasible"]


def test_breaking_a_rule_of_the_instance_is_a_warning(small, model, tmp_path):
    with pytest.warns(fam.InputWarning, match="breaks a rule of the instance. Fleet . needs"):
        solution = fam.solve_model(
            model, small.replace(fleets=small.tables["fleets"].assign(aircraft=0)), model.fly
        )
    assert not solution.feasible
    assert_holds(model, solution)
    solution.write(tmp_path)
    assert "breaks a rule of the instance" in (tmp_path / "report.html").read_text()


@pytest.mark.filterwarnings("ignore:Your model's plan breaks a rule")
def test_the_model_alone_says_whether_a_swap_can_be_flown(tiny, tmp_path):
    model = ground_arc_model(tiny)
    model.owned.store_values(3)
    solution = fam.solve_model(model, tiny, model.fly, iterations=1)
    assert solution.swaps["alone"].tolist() == ["yes", "yes"]
    solution.write(tmp_path)
    for plan in (solution, tmp_path):
        with pytest.warns(fam.InputWarning) as caught:
            fam.stress(tiny, plan)
        assert any("at the instance's costs" in str(warning.message) for warning in caught)


def test_a_plan_that_doesnt_balance_has_no_rotations(small, model, tmp_path):
    model.balance.deactivate()
    model.fly["S", "L2"].fix(1)
    model.fly["L", "L3"].fix(1)
    with pytest.warns(fam.InputWarning, match="doesn't balance"):
        solution = fam.solve_model(model, small, model.fly, iterations=1)
    solution.write(tmp_path)
    assert solution.rotations.empty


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


@pytest.mark.slow
def test_a_textbook_model_of_a_major_carrier(data):
    instance = fam.read(data / "day815")
    model = ground_arc_model(instance)
    solution = fam.solve_model(model, instance, model.fly, iterations=2, threads=2)
    assert solution.profit >= 3_197_000
    assert fam.evaluate(instance, solution).profit == pytest.approx(solution.profit)
    assert_holds(model, solution)


def with_paid_minutes(model):
    """Variables in large units, which a first-order method is slow to move."""
    fleets = list(model.owned)
    model.minutes, model.over = pyo.Var(fleets), pyo.Var(fleets, domain=pyo.NonNegativeReals)
    model.paid = pyo.ConstraintList()
    for fleet in fleets:
        model.paid.add(model.minutes[fleet] == 150 * sum(model.fly[fleet, :]))
        model.paid.add(model.over[fleet] >= model.minutes[fleet] - 600 * model.owned[fleet])
    model.cost.expr += 5 * sum(model.over.values())


@pytest.mark.parametrize("restate", [through_totals, with_paid_minutes])
def test_the_relaxation_agrees_with_the_simplex_method(medium, restate):
    restate(model := ground_arc_model(medium))
    matrix = prepare(model, model.fly, medium, Clock()).matrix
    relaxation = solve_relaxation(Problem(matrix), leg_based_revenue(medium), Clock())
    program = matrix.program.with_cost(relaxation.net_cost)
    optimum = Resolver(replace(program, integer=program.integer & False)).solve()
    assert relaxation.solved
    assert relaxation.net_cost @ relaxation.point.x == pytest.approx(optimum, rel=0.01)
    assert len(matrix.count_rows) == len(medium.fleets)
