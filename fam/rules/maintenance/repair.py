"""Maintenance as lazy constraints of the search.

The model doesn't follow single aircraft, so its plan may have no rotations that reach the bases in
time. Each plan is therefore routed. If aircraft miss their checks, `fam.search.lazy` asks for a cut
(up to `LazyParams.max_choices_for_cuts`) or for a repair. The repair re-solves the plan around the
late aircraft, with a penalty on their legs or a reward for nights at a base.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.instance import DAY
from fam.model.formulation import Formulation
from fam.rules.framework.applying import count_aircraft
from fam.rules.framework.rule import rules_in_force
from fam.rules.maintenance.intervals import overdue
from fam.rules.maintenance.messages import advice, describe_misses
from fam.rules.maintenance.routing import route
from fam.search.neighbourhoods import Sizes, adapt_sizes, draw_neighbourhood, solve_neighbourhood
from fam.search.problem import Cuts, Problem
from fam.search.relaxation import reduced_costs
from fam.search.solutions import Candidate, Relaxation
from fam.search.swaps import apply_swap, split_into_swaps
from fam.solver.program import TOLERANCE, dot


class MissedChecks(NamedTuple):
    lateness: Floats
    """By fleet: the minutes flown past a check, plus a fixed penalty for each late check."""
    late_legs: list[list[int]]
    """For each two checks that are too far apart, the legs flown between them."""
    lines: list[str]
    """The same in a planner's words."""


class MaintenanceChecks:
    """Implements `fam.search.problem.LazyConstraints`."""

    def __init__(self, form: Formulation):
        self._form, self._instance = form, form.instance
        columns = form.columns_of(form.model.at_bases.values())
        self.fleets: Sequence[int] = np.flatnonzero(form.instance.fleets.maintained).tolist()
        fleets = self.fleets
        self._base_columns = dict(zip(fleets, columns.reshape(len(fleets), -1), strict=True))
        """For each fleet with checks, the columns that count its aircraft at bases each night."""

    def check(self, candidate: Candidate, clock: Clock | None = None) -> Candidate:
        """Route the plan, and add the checks that it misses and the cost of any spare aircraft."""
        form, instance, x = self._form, self._instance, candidate.x
        moves = count_aircraft(instance, form.operations(candidate))
        routing, missed = route(instance, moves, clock), None
        needed = [moves.needed[fleet] for fleet in range(form.fleet_count)]
        spare_cost = dot(instance.fleets.cost_per_aircraft, needed - x[form.aircraft_columns])
        if routing.lateness.any():
            legs = [
                [leg for n, place in each.flights for leg in moves.trips[n].legs[place : place + 1]]
                for each in overdue(instance, moves, routing.links)
            ]
            lines = describe_misses(instance, moves, routing.routed)
            missed = MissedChecks(routing.lateness, legs, lines)
        return candidate._replace(cost=dot(form.program.cost, x) + spare_cost, violation=missed)

    def violation_size(self, candidate: Candidate) -> float:
        """Return the lateness of all fleets together, in days."""
        return float(candidate.violation.lateness.sum()) / DAY if candidate.violation else 0.0

    def describe(self, candidate: Candidate) -> Sequence[str]:
        return candidate.violation.lines if candidate.violation else []

    def explain(self, closest: Candidate, proven: bool) -> list[str]:
        is_whole = not any(rule.left_out(self._instance) for rule in rules_in_force(self._instance))
        plans = "Every plan" if proven and is_whole else "Every plan that was found"
        return [
            f"{plans} misses maintenance checks. In the closest:",
            *(f"- {line}" for line in self.describe(closest)),
            advice(self._instance),
        ]

    def cuts(self, candidate: Candidate, clock: Clock) -> Cuts:
        """Return a no-good cut for each fleet whose rotations need more aircraft than were counted.

        It says: aircraft ≥ needed × (1 - changes). The changes are the fleet's legs that differ
        from this plan's, and its ferries that this plan doesn't fly. A fleet that misses a check is
        said to need more aircraft than it has.

        The cut is valid only if the fleet's routing is proven, and it flies no ferry: another
        number of the same ferries doesn't count as a change, though it might help.
        """
        form, instance, x = self._form, self._instance, candidate.x
        moves = count_aircraft(instance, form.operations(candidate))
        _, lateness, proven = route(instance, moves, clock)
        needed = np.array([moves.needed[fleet] for fleet in range(form.fleet_count)])
        needed = np.where(lateness > 0, instance.fleets.aircraft + 1, needed)
        shares_room = any(limit.fleet is None for limit in instance.stations.overnight)
        ferry_fleet = np.array([trip.fleet for trip in form.flights.ferries], np.int64)
        rows, lower, valid = [], [], True
        for fleet in np.flatnonzero(needed > x[form.aircraft_columns] + TOLERANCE).tolist():
            # Other fleets matter too if they may have taken the room for its spare aircraft.
            matter = (np.arange(form.fleet_count) == fleet) | (shares_room and not proven[fleet])
            signs = np.zeros(len(x))  # signs · (any plan - x) counts the changes
            form.by_leg(signs)[:] = np.r_[matter, False][form.fleet_of] * (1 - 2 * form.by_leg(x))
            signs[form.ferry_columns] = matter[ferry_fleet] & (x[form.ferry_columns] == 0)
            row = needed[fleet] * signs
            row[form.aircraft_columns.start + fleet] = 1
            rows.append(row)
            lower.append(needed[fleet] * (1 + dot(signs, x)))
            valid &= bool(proven[fleet]) and not x[form.ferry_columns][ferry_fleet == fleet].any()
        return Cuts(np.array(rows), np.array(lower), valid)

    def repair(
        self,
        problem: Problem,
        relaxation: Relaxation,
        candidate: Candidate,
        rng: np.random.Generator,
        clock: Clock,
    ) -> Candidate:
        """Re-solve neighbourhoods of late aircraft until none is late, or that stops helping.

        Each fleet has a penalty for a day of lateness, which rises whenever one of its aircraft is
        picked. A swap is accepted if it lowers the cost with those penalties.
        """
        form, params, cost = self._form, problem.params.lazy, relaxation.net_cost
        typical_cost, shares = relaxation.typical_cost, form.by_leg(relaxation.point.x)
        reduced_cost = form.by_leg(reduced_costs(problem, relaxation))
        day_penalty = np.full(form.fleet_count, params.first_penalty * typical_cost)
        closest, failures = candidate, 0
        sizes: Sizes = {}
        patience = min(params.patience, int(form.allowed.sum()))

        def penalised_cost(plan: Candidate) -> float:
            late = dot(day_penalty, plan.violation.lateness) / DAY if plan.violation else 0
            return problem.cost_under(plan, cost) + late

        while candidate.violation and failures < patience and not clock.expired:
            if not (late_legs := [legs for legs in candidate.violation.late_legs if legs]):
                break
            legs = late_legs[rng.integers(len(late_legs))]
            fleet = int(candidate.plan[legs[0]])
            penalty = day_penalty[fleet] * candidate.violation.lateness[fleet] / DAY
            # Meetings cost much profit, so they are only for a first plan, which has no fallback.
            is_stuck = failures >= params.meetings_after and not relaxation.repricings
            tries_meeting = is_stuck and rng.random() < params.meeting_share
            if tries_meeting and (other := self._leg_met(candidate, legs, rng)):
                incentive = self._meeting_incentive(candidate, legs, other[0], penalty, rng)
                legs = legs + other
            else:
                incentive = self._incentive(fleet, legs, penalty, rng)
            part = draw_neighbourhood(problem, candidate, shares, reduced_cost, sizes, rng, legs)
            # Legs are rewarded for staying, as a large swap tends to make other aircraft late.
            form.by_leg(incentive)[:] -= (
                params.keep_bonus * penalty * form.one_hot(candidate.choice)
            )
            costs = form.prefer_fewer_aircraft(cost + incentive)
            gap = params.mip_gap * max(typical_cost, penalty)
            change, pivots = solve_neighbourhood(problem, part, candidate.x, costs, gap, clock)
            sizes = adapt_sizes(sizes, part, pivots, problem.params.refinement)
            swaps = split_into_swaps(form, change, candidate.x)
            for n in np.argsort(cost @ swaps.changes).tolist():
                # All its columns are assignment columns.
                choices = swaps.changes[:, [n]].indices % form.shape[1]
                if candidate.violation and fleet in form.fleet_of[choices]:
                    after = apply_swap(problem, candidate, swaps, n, clock)
                    candidate = min(filter(None, (candidate, after)), key=penalised_cost)
            raised = day_penalty[fleet] * params.penalty_growth
            day_penalty[fleet] = min(raised, params.max_penalty * typical_cost)
            failures += 1
            if self.violation_size(candidate) < self.violation_size(closest):
                closest, failures = candidate, 0
        return closest

    def _leg_met(
        self, candidate: Candidate, legs: list[int], rng: np.random.Generator
    ) -> list[int]:
        """Draw another fleet's leg that leaves where a late aircraft stays, if there is one.

        The longer that it stays there, the likelier is an exchange with the other aircraft.
        """
        schedule, plan, period = self._instance.legs, candidate.plan, self._instance.period
        arriving, leaving = np.array(legs), np.roll(legs, -1)
        lands = (schedule.departure + schedule.block)[arriving]
        stays = (schedule.departure[leaving] - lands) % period + 1
        airport = schedule.destination[rng.choice(arriving, p=stays / stays.sum())]
        others = np.flatnonzero(
            (schedule.origin == airport) & (plan != plan[legs[0]]) & (plan >= 0)
        )
        return [int(rng.choice(others))] if len(others) else []

    def _meeting_incentive(
        self,
        candidate: Candidate,
        legs: list[int],
        other: int,
        amount: float,
        rng: np.random.Generator,
    ) -> Floats:
        """Reward the late legs and the other leg for having one fleet: theirs, or its own."""
        form, plan = self._form, candidate.plan
        costs = np.zeros(len(form.program.cost))
        fleet = plan[rng.choice([legs[0], other])]
        form.by_leg(costs)[legs] -= amount / len(legs) * (form.fleet_of == fleet)
        form.by_leg(costs)[other] -= amount * (form.fleet_of == fleet)
        return costs

    def _incentive(
        self, fleet: int, legs: list[int], amount: float, rng: np.random.Generator
    ) -> Floats:
        """Spread an amount over the columns: a charge on late legs, or a reward for base nights."""
        form, costs = self._form, np.zeros(len(self._form.program.cost))
        if rng.random() < 0.5:
            weights = rng.random(len(legs)) ** rng.choice([0, 4])  # on all alike, or on a few
            charges = amount * weights / weights.sum()
            form.by_leg(costs)[legs] = np.outer(charges, form.fleet_of == fleet)
        else:
            nights = self._base_columns[fleet]
            costs[nights] = -amount * rng.random(len(nights)) / len(nights)
        return costs
