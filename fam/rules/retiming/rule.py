"""Each leg leaves at one time within its window, and pays `retime_cost` for each minute moved."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from fam.columns.table import Table
from fam.columns.types import MINUTES, Column, Number
from fam.instance import Instance
from fam.lazy import pyo
from fam.model.timespace import Model
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule
from fam.rules.retiming.windows import (
    FAR_MOVES,
    RETIME,
    RETIME_COST,
    RETIME_STEP,
    SMALL_SHIFT,
    leg_windows,
    may_move_legs,
)

_MINUTES = Number(most=360, whole=True, units=MINUTES)
_SUGGESTED_WINDOWS = 5, 10, 15, 20, 30


class Retiming(Rule):
    """It always applies, as a plan that is given may move legs without any setting."""

    name = "windows"
    columns = {
        "legs": {
            "earlier": Column(_MINUTES, headers=("maxearlier earlierby",)),
            "later": Column(_MINUTES, headers=("maxlater laterby",)),
        }
    }
    settings = RETIME, RETIME_STEP, RETIME_COST
    in_diagnosis = InDiagnosis.KEPT

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        earlier, later = (tables["legs"].integers(side, -1) for side in ("earlier", "later"))
        return instance.with_arrays("legs", earlier=earlier, later=later)

    def leg_columns(self, instance: Instance) -> dict[str, list[int | None]]:
        windows = {"earlier": instance.legs.earlier, "later": instance.legs.later}
        return {
            side: [m if m >= 0 else None for m in own.tolist()] for side, own in windows.items()
        }

    def cautions(self, instance: Instance) -> Iterator[str]:
        widest, step = int(np.max(leg_windows(instance))), RETIME_STEP.of(instance)
        if widest > SMALL_SHIFT and instance.has_demand:
            yield FAR_MOVES
        if 0 < widest < step:
            yield f"No leg can move, as every window is less than retime_step, {step}."
        if RETIME_COST.of(instance) and not may_move_legs(instance):
            yield "retime_cost has no effect, as no leg may move. Give --retime."

    def constrain(self, model: Model, instance: Instance) -> None:
        """Tie each `assign` to its copies. The windows hold because no other copy is offered."""
        times = defaultdict(list)
        for (leg, fleet, _), variable in model.depart.items():
            times[leg, fleet].append(variable)
        model.one_time = pyo.Constraint(
            list(times), rule=lambda _, *pair: sum(times[pair]) - model.assign[pair] == 0
        )
        if cost := RETIME_COST.of(instance):
            chain_length = {instance.legs.ids[chain[0]]: len(chain) for chain in instance.chains}
            model.objective.expr += sum(
                cost * abs(shift) * chain_length[leg] * variable
                for (leg, _, shift), variable in model.depart.items()
            )

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        """Without the `retime` setting, only a leg's own window limits it."""
        legs, shifts, common = instance.legs, flown.shifts, RETIME.of(instance)
        own = np.where(shifts < 0, legs.earlier, legs.later)
        most = np.where(own >= 0, own, np.inf if common is None else common)
        for leg in np.flatnonzero(abs(shifts) > most).tolist():
            moved = f"{abs(shifts[leg])} minutes {'earlier' if shifts[leg] < 0 else 'later'}"
            yield f"Leg {legs.ids[leg]} is moved {moved}, and may move {most[leg]:.0f}."

    def costs(self, instance: Instance, flown: Flown) -> dict[str, float]:
        return {"retiming": RETIME_COST.of(instance) * abs(flown.shifts).sum()}

    def other_remedy(self, instance: Instance, can_be_flown: Callable[[Instance], bool]) -> str:
        """Find the least of a few wider windows that allows a plan: the widest, then bisection."""
        step, present = RETIME_STEP.of(instance), RETIME.of(instance) or 0
        in_steps = {window // step * step for window in _SUGGESTED_WINDOWS}
        windows = sorted(window for window in in_steps if window > present)
        least, tried = None, len(windows) - 1
        while windows:
            if can_be_flown(instance.with_settings(retime=windows[tried])):
                least, windows = windows[tried], windows[:tried]
            else:
                windows = windows[tried + 1 :]
            tried = (len(windows) - 1) // 2
        return f"Moving some legs would do too: use --retime {least}." if least else ""
