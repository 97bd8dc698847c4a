"""The constraints on a leg's copies: it flies one, and passengers keep their connections."""

from collections import Counter, defaultdict

import numpy as np
import pyomo.environ as pyo

from fam.instance import Instance
from fam.model.copies import Copies
from fam.model.timespace import Flight, Model, flown


def add_retiming(model: Model, instance: Instance, copies: Copies) -> None:
    times = defaultdict(list)
    for (leg, fleet, _), variable in model.depart.items():
        times[leg, fleet].append(variable)
    model.one_time = pyo.Constraint(
        list(times), rule=lambda _, *pair: sum(times[pair]) - model.assign[pair] == 0
    )
    _add_connections(model, instance, copies)
    if cost := instance.settings.retime_cost:
        legs = Counter(instance.legs.ids[leader] for leader in instance.leaders.tolist())
        model.objective.expr += sum(
            cost * abs(shift) * legs[leg] * variable
            for (leg, _, shift), variable in model.depart.items()
        )


def _add_connections(model: Model, instance: Instance, copies: Copies) -> None:
    """If the first leg is so late or later, the second is none of those that are then too early."""
    model.connections = pyo.ConstraintList()
    by_shift = {
        leg: [
            (shift, flown(model, instance, instance.fleets.ids[fleet], Flight(leg, shift)))
            for n, fleet in np.argwhere(copies.allowed[leg]).tolist()
            for shift in [int(copies.shifts[n])]
        ]
        for leg in {leg for pair in copies.tight for leg in pair}
    }
    for (first, second), spare in copies.tight.items():
        excluded = 0
        for late in sorted({shift for shift, _ in by_shift[first]}):
            early = [copy for shift, copy in by_shift[second] if shift < late - spare]
            if len(early) > excluded:
                later = [copy for shift, copy in by_shift[first] if shift >= late]
                model.connections.add(sum(later + early) <= 1)
                excluded = len(early)
