"""Check whether a plan can be flown, and add up its cost, without the MIP."""

from collections import defaultdict

import numpy as np

from fam.arrays import Plan
from fam.clock import Clock
from fam.errors import SolverError
from fam.instance import Instance, Operations
from fam.routing.links import links_connect, waiting_at_start
from fam.rules.changes import count_changes
from fam.rules.ferries.rule import barred_ferries
from fam.rules.framework.applying import count_aircraft
from fam.rules.framework.flown import Check, Flown
from fam.rules.framework.rule import rules_in_force


def check_plan(instance: Instance, plan: Plan | Operations, clock: Clock | None = None) -> Check:
    """Have each rule in force check the plan. The clock limits the search for its rotations."""
    if not instance.fleets:
        return Check({}, {}, {"operating": 0.0}, None)
    given, rules = Operations.of(plan), rules_in_force(instance)
    moves = count_aircraft(instance, given)
    rotations = (rule.rotations(instance, given, clock or Clock()) for rule in rules)
    if routed := next(filter(None, rotations), None):
        if not links_connect(moves, routed.links):
            raise SolverError("The rotations failed the check: they don't connect.")
        moves.wait_at_least(waiting_at_start(moves, routed.links))
    flown = Flown(given, moves, routed)
    broken = defaultdict[str, list[str]](list)
    costs = {"operating": float(instance.cost_of(given.plan).sum())}
    for rule in rules:
        broken[rule.name] += rule.violations(instance, flown)
        costs |= {name: float(cost) for name, cost in rule.costs(instance, flown).items() if cost}
    for name, violation in barred_ferries(instance, given.ferries):
        broken[name].append(violation)
    doubts = len(routed.in_doubt) if routed else 0
    aircraft = {name: moves.needed[n] for n, name in enumerate(instance.fleets.ids)}
    return Check(
        aircraft={} if instance.account.lacks_aircraft else aircraft,
        broken={name: tuple(lines) for name, lines in broken.items() if lines},
        costs=costs,
        changes=None if instance.current_plan is None else count_changes(instance, given.plan),
        moved=int(np.count_nonzero(given.shifts)),
        ferries=len(given.ferries),
        proven=not doubts or sum(map(len, broken.values())) > doubts,
    )
