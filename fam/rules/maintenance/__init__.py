"""Maintenance: every few days, each aircraft stays long enough at a base for its check.

A *check* here is that stay. The time between two checks runs from the first departure after one to
the landing before the next. The model doesn't follow single aircraft, so this rule is enforced on
each plan that it proposes, by searching for rotations that keep the checks.

Rotations that are found are verified, so a plan that passes can be flown. A small fleet is routed
exactly. A large one that fails may still have rotations that weren't found, and is reported so.

    rule            the columns, and what the rule gives the model, the checker and the ferries
    counting        rows of the model that ask for enough checks
    intervals       the time between checks along given rotations
    routing         rotations for a whole plan that keep the checks, if any are found
    fleet_routing   the same for one fleet, by `annealing` and then by the MIP in `exact`
    repair          how the search cuts off or repairs a plan whose aircraft are late
    messages        what a planner is told of missed checks
"""
