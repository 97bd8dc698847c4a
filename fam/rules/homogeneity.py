"""A cost for each fleet beyond the first that flies one flight number on one route."""

from collections import defaultdict
from itertools import product

from fam.arrays import DROPPED
from fam.instance import Instance
from fam.lazy import pyo
from fam.model.timespace import Model
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule, Setting

HOMOGENEITY_COST = Setting(
    "homogeneity_cost", float, 0.0, "For each fleet beyond one on a flight number."
)


class Homogeneity(Rule):
    name = "homogeneity"
    settings = (HOMOGENEITY_COST,)
    in_diagnosis = InDiagnosis.IGNORED

    def applies(self, instance: Instance) -> bool:
        return bool(HOMOGENEITY_COST.of(instance))

    def constrain(self, model: Model, instance: Instance) -> None:
        legs, legs_of_flight = instance.legs, defaultdict(list)
        for leg, *key in zip(legs.ids, legs.flight, legs.origin, legs.destination, strict=True):
            if key[0]:
                legs_of_flight[tuple(key)].append(leg)
        flights = [group for group in legs_of_flight.values() if len(group) > 1]
        model.on_flight = pyo.Var(range(len(flights)), model.fleets, bounds=(0, 1))
        model.extra_fleets = pyo.Var(range(len(flights)), bounds=(0, len(model.fleets)))
        model.homogeneity = pyo.ConstraintList()
        for n, group in enumerate(flights):
            for fleet, leg in product(model.fleets, group):
                model.homogeneity.add(model.assign[leg, fleet] <= model.on_flight[n, fleet])
            used = sum(model.on_flight[n, fleet] for fleet in model.fleets)
            model.homogeneity.add(used - 1 <= model.extra_fleets[n])
        model.objective.expr += HOMOGENEITY_COST.of(instance) * sum(model.extra_fleets.values())

    def costs(self, instance: Instance, flown: Flown) -> dict[str, float]:
        legs = instance.legs
        rows = zip(legs.flight, legs.origin, legs.destination, flown.plan, strict=True)
        fleets_on_flights = {row for row in rows if row[0] and row[-1] != DROPPED}
        extra = len(fleets_on_flights) - len({row[:-1] for row in fleets_on_flights})
        return {"homogeneity": HOMOGENEITY_COST.of(instance) * extra}
