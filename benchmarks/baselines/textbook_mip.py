"""The time-space model as textbooks give it: a node for every event, and one solve."""

from collections import defaultdict

import highspy
import numpy as np

from fam.instance import Floats, Instance
from fam.model.timespace import allowed_choices


def textbook_mip(instance: Instance, cost: Floats) -> highspy.Highs:
    """`cost` is by [leg, fleet]. The solver keeps its default options."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    legs, period, allowed = instance.legs, instance.period, allowed_choices(instance)
    events, counted = defaultdict(list), defaultdict(list)
    for chain in instance.chains:
        fleets = np.flatnonzero(allowed[chain[0], : len(instance.fleets)]).tolist()
        flies = [highs.addBinary(obj=cost[list(chain), fleet].sum()) for fleet in fleets]
        highs.addConstr(highs.qsum(flies) == 1)
        leaves = lands = int(legs.departure[chain[0]]) % period
        for leg in chain:
            lands += int((legs.departure[leg] - lands) % period + legs.block[leg])
        for fleet, variable in zip(fleets, flies, strict=True):
            ready = lands + int(instance.stations.turn_minutes[legs.destination[chain[-1]], fleet])
            events[fleet, legs.origin[chain[0]]].append((leaves, 1, variable))
            events[fleet, legs.destination[chain[-1]]].append((ready % period, -1, variable))
            counted[fleet] += [variable] * (ready // period)
    for (fleet, _), timeline in events.items():
        timeline.sort(key=lambda event: event[:2])
        ground = [highs.addVariable() for _ in timeline]
        for n, (_, leaving, variable) in enumerate(timeline):
            highs.addConstr(ground[n - 1] - leaving * variable - ground[n] == 0)
        counted[fleet].append(ground[-1])
    for fleet, variables in counted.items():
        highs.addConstr(highs.qsum(variables) <= int(instance.fleets.aircraft[fleet]))
    return highs
