"""Maintenance: every few days, each aircraft stays long enough at a base for its check.

The model doesn't follow single aircraft, so this rule is enforced on each plan that it proposes.

    rule            the columns, the model's part, and the check of a plan
    intervals       the time between checks along given rotations
    routing         rotations for a whole plan that keep the checks, if any are found
    fleet_routing   the same for one fleet, by the simulated annealing in `annealing`
    repair          how the search cuts off or repairs a plan whose aircraft are late
"""
