"""A fleet flies no leg that is longer than its `range_km`."""

from collections.abc import Iterator, Mapping

import numpy as np

from fam.arrays import Flags
from fam.columns.table import Table
from fam.columns.types import KILOMETRES, Column, Number
from fam.errors import listed
from fam.instance import Instance
from fam.rules.framework.flown import Flown, may_not_fly
from fam.rules.framework.rule import Rule
from fam.text import told_apart

_ROUNDING_KM = 1e-6  # converting units can leave an equal distance and range this far apart


class Ranges(Rule):
    name = "ranges"
    columns = {
        "fleets": {"range_km": Column(Number(units=KILOMETRES), headers=("range maxrange",))}
    }
    why_barred = "lacks the range"

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        legs, fleets = instance.legs, tables["fleets"]
        unknown = [legs.ids[leg] for leg in np.flatnonzero(np.isnan(legs.distance_km))]
        if unknown and fleets.filled("range_km"):
            tables["legs"].findings.fault(
                tables["legs"].label,
                f"fleets have a range, but {listed(unknown, 4)} have no distance. Give "
                "distance_km, or their airports' latitude and longitude.",
            )
        return instance.with_arrays("fleets", range_km=fleets.numbers("range_km", np.inf))

    def applies(self, instance: Instance) -> bool:
        return bool(np.isfinite(instance.fleets.range_km).any())

    def barred(self, instance: Instance, allowed: Flags) -> Flags:
        return instance.legs.distance_km[:, None] > instance.fleets.range_km + _ROUNDING_KM

    def ferry_bar(
        self, instance: Instance, fleet: int, ends: tuple[int, int], km: float, legs: list[int]
    ) -> str:
        if np.isinf(reach := instance.fleets.range_km[fleet]) or km <= reach + _ROUNDING_KM:
            return ""
        return _too_far(km, reach)

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        km, reach = instance.legs.distance_km, instance.fleets.range_km[flown.plan]
        for leg, message in may_not_fly(instance, flown.plan, km > reach + _ROUNDING_KM):
            yield f"{message}: {_too_far(km[leg], reach[leg])}."


def _too_far(km: float, reach: float) -> str:
    length, limit = told_apart(km, reach)
    return (
        f"it is {'of unknown length' if np.isnan(km) else length + ' km'}, and the range is {limit}"
    )
