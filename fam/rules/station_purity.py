"""A cost for each fleet at each airport that it serves."""

import numpy as np

from fam.arrays import DROPPED
from fam.instance import Instance
from fam.lazy import pyo
from fam.model.timespace import Model
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule, Setting

PURITY_COST = Setting("purity_cost", float, 0.0, "For each fleet at each airport.")


class StationPurity(Rule):
    name = "purity"
    settings = (PURITY_COST,)
    in_diagnosis = InDiagnosis.IGNORED

    def applies(self, instance: Instance) -> bool:
        return bool(PURITY_COST.of(instance))

    def constrain(self, model: Model, instance: Instance) -> None:
        legs, airports = instance.legs, instance.airports.ids
        model.serves = pyo.Var(airports, model.fleets, bounds=(0, 1))
        model.purity = pyo.ConstraintList()
        # Where the legs balance, a fleet that lands somewhere also has a leg from there.
        legs_balance = not (instance.settings.open or len(model.ferry))
        for ends in [legs.origin] if legs_balance else [legs.origin, legs.destination]:
            for leg, airport in zip(legs.ids, ends.tolist(), strict=True):
                for fleet in model.fleets:
                    serves = model.serves[airports[airport], fleet]
                    model.purity.add(model.assign[leg, fleet] <= serves)
        model.objective.expr += PURITY_COST.of(instance) * sum(model.serves.values())

    def costs(self, instance: Instance, flown: Flown) -> dict[str, float]:
        legs, flying = instance.legs, np.flatnonzero(flown.plan != DROPPED)
        served = {(flown.plan[n], at[n]) for at in (legs.origin, legs.destination) for n in flying}
        return {"purity": PURITY_COST.of(instance) * len(served)}
