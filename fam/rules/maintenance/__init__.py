"""Maintenance: every few days, each aircraft stays long enough at a base for its check.

A *check* here is that stay. The time between two checks runs from the first departure after one to
the landing before the next. The model doesn't follow single aircraft, so this rule is enforced on
each plan that it proposes, by searching for rotations that keep the checks.

That search is a heuristic. Rotations that it finds are verified, so a plan that passes can be
flown. A plan that fails may still have rotations that weren't found.

    rule            the columns, the model's part, and the violations of a plan
    intervals       the time between checks along given rotations
    routing         rotations for a whole plan that keep the checks, if any are found
    fleet_routing   the same for one fleet, by the simulated annealing in `annealing`
    repair          how the search cuts off or repairs a plan whose aircraft are late
"""
