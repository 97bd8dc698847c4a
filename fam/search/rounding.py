"""Turn the relaxed solution into a plan, by pulling one towards it two fleets at a time."""

from dataclasses import replace

import numpy as np

from fam.clock import Clock
from fam.instance import DROPPED, Floats, Plan
from fam.model.formulation import Formulation
from fam.search.guide import Guide
from fam.search.neighbourhoods import Neighbourhood, Neighbourhoods, pair_rounds
from fam.search.search import Pace, Search
from fam.solver.highs import solve_mip

# The reward for agreeing with the relaxation, pass by pass, in typical cost steps between fleets.
_PULLS, LEAP_PULLS = (10, 10, 10, 3, 1), (10, 3)
_PENALTY = 30  # for an aircraft too many: this many cost steps on each leg that one flies
_UNFLOWN = 10  # a leg left out weighs as much as this many aircraft
_REPAIRS, _REPAIR_STEPS = 8, 12


def complete(form: Formulation, plan: Plan) -> Floats | None:
    """The solution that flies a plan, or None if the model forbids it."""
    program, x = form.program, np.zeros(len(form.program.cost))
    form.choices(x)[:] = form.chosen(plan)
    free = np.arange(len(x)) >= form.choices(x).size
    if ((x < program.lower) | (x > program.upper))[~free].any():
        return None
    part = program.priced(form.without_idle_aircraft(program.cost)).restricted(free, x)
    rest = solve_mip(part, Clock()).x
    return None if rest is None else np.concatenate([x[~free], rest])


def pull_towards(
    search: Search, cost: Floats, guide: Guide, clock: Clock, pulls: tuple[int, ...] = _PULLS
) -> None:
    """Shadow costs stop a pair from wasting aircraft that other fleets' legs will need."""
    for pull in pulls:
        pulled = cost.copy()
        pulled[: len(guide.cost)] += guide.shadow_cost
        search.form.choices(pulled)[:] -= pull * guide.step * guide.share
        for pairs in pair_rounds(search.form, lambda: search.plan, guide.share):
            search.explore(pulled, pairs, clock, gap=guide.step)


def construct(
    form: Formulation,
    guide: Guide,
    near: Plan | None,
    neighbourhoods: Neighbourhoods,
    legs_per_aircraft: float,
    pace: Pace,
    clock: Clock,
) -> Plan | None:
    """The closest plan found to one that the model allows. As a rule, it is one.

    It starts from a plan `near`, if that balances, or else with one fleet flying all it may. Side
    rows such as aircraft counts may be broken, and legs left out, at a penalty that rises.
    """
    elastic, faults = _elastic(form)
    x = None if near is None else complete(elastic, near)
    if x is None and (x := complete(elastic, np.full(form.shape[0], DROPPED))) is None:
        return None
    search = Search(elastic, x, pace)
    cost = np.r_[guide.cost, np.zeros(len(x) - len(guide.cost))]
    penalty = _PENALTY * guide.step * legs_per_aircraft
    cost += penalty * faults
    for fleet in np.argsort(-(form.allowed.sum(axis=0) + guide.share.mean(axis=0))[:-1]):
        options = form.chosen(search.plan)
        options[:, fleet] |= options[:, DROPPED] & form.allowed[:, fleet]
        search.explore(cost, [Neighbourhood(options)], clock, gap=guide.step)
    # An aircraft too many is hard to get rid of again, so until the counts are met all are dear.
    thrifty = cost.copy()
    thrifty[form.aircraft_columns] += penalty
    pulls = list(_PULLS)
    while len(pulls) > len(LEAP_PULLS) and (faults * search.x).any():
        pull_towards(search, thrifty, guide, clock, (pulls.pop(0),))
    pull_towards(search, cost, guide, clock, tuple(pulls))

    regret = guide.regret(form, guide.cost)
    for _ in range(_REPAIRS):
        if not (faults * search.x).any():
            break
        cost[faults > 0] *= 3
        draws = (
            neighbourhoods.draw(search.plan, guide.share, regret) for _ in range(_REPAIR_STEPS)
        )
        search.explore(
            cost,
            draws,
            clock,
            gap=guide.step,
            record=lambda n, _, p: neighbourhoods.record(n, 0, p),
        )
    return search.plan


def _elastic(form: Formulation) -> tuple[Formulation, Floats]:
    """The model with its limits softened, and the weight of each column that breaks one."""
    program, slacks = form.program.elastic(form.limit_rows)
    faults = np.r_[np.zeros(len(form.program.cost)), np.ones(len(slacks))]
    form.choices(faults)[:, DROPPED] = _UNFLOWN * ~form.allowed[:, DROPPED]
    form.choices(program.upper)[:, DROPPED] = 1
    program.cost[len(form.program.cost) :] = 1
    return replace(form, program=program), faults
