"""With `--within-family`, a leg keeps a fleet that its rostered crews can fly.

Fleets with the same `family` share their crews. A fleet with none is a family of its own. A leg
with no current fleet may take any, and an optional leg may still be dropped.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from fam.arrays import DROPPED, Flags
from fam.columns.table import Table
from fam.columns.types import Column, Kind
from fam.columns.words import NOTHING
from fam.errors import InputError, listed
from fam.instance import Instance
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import Rule, Setting

WITHIN_FAMILY = Setting(
    "within_family", bool, False, "A leg stays in the family of its current fleet."
)


class CrewFamilies(Rule):
    name = "crew families"
    columns = {
        "fleets": {
            "family": Column(
                Kind.TEXT, headers=("crewfamily", "fleetfamily", "aircraftfamily", "crewpool")
            )
        }
    }
    settings = (WITHIN_FAMILY,)
    why_barred = "is in another crew family"

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        """Store each fleet's family in lower case, or "" if it has none."""
        names = ((cell or "").casefold() for cell in tables["fleets"]["family"])
        families = tuple("" if name in NOTHING else name for name in names)
        return instance.with_rule_data(self.name, families)

    def validate(self, instance: Instance) -> None:
        if self.applies(instance) and instance.current_plan is None:
            raise InputError(
                "within_family keeps each leg in the family of its current fleet, and there is no "
                "current plan. Add a fleet column to the legs."
            )
        if self.applies(instance) and not any(instance.rule_data.get(self.name, ())):
            raise InputError(
                "within_family needs the fleets' families, and none is given. Add a family column "
                "to the fleets, with one name for those that the same crews can fly. If they have "
                'one under another header, put family = "its header" under [fleets] in '
                "instance.toml."
            )

    def cautions(self, instance: Instance) -> Iterator[str]:
        if self.applies(instance):
            pairs = zip(instance.fleets.ids, instance.rule_data[self.name], strict=True)
            if alone := [fleet for fleet, family in pairs if not family]:
                yield f"No family is given for {listed(alone)}, so no leg changes to or from it."

    def applies(self, instance: Instance) -> bool:
        return WITHIN_FAMILY.of(instance)

    def barred(self, instance: Instance, allowed: Flags) -> Flags | None:
        if (current := instance.current_plan) is None:
            return None
        family = np.array(instance.rule_data[self.name])
        share_crews = (family[:, None] == family) & (family != "")
        np.fill_diagonal(share_crews, True)
        return ~share_crews[current] & (current != DROPPED)[:, None]

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        families, names = instance.rule_data[self.name], instance.fleets.ids
        current = [] if instance.current_plan is None else instance.current_plan.tolist()
        for leg, was, now in zip(instance.legs.ids, current, flown.plan.tolist(), strict=False):
            if DROPPED in (was, now) or was == now:
                continue
            if not families[was] or families[was] != families[now]:
                yield f"Leg {leg} has {names[now]}, which isn't in the family of {names[was]}."
