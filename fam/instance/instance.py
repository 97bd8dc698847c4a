"""One planning problem."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fam.instance.plan import Plan
from fam.instance.tables import (
    Airports,
    Classes,
    Flags,
    Fleets,
    Floats,
    Frozen,
    Itineraries,
    Legs,
    Recapture,
)
from fam.settings import Settings


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance(Frozen):
    """A schedule, its fleets and its demand. Made by `fam.read`."""

    name: str
    period: int
    """Minutes after which the schedule repeats: a day or a week."""
    airports: Airports
    legs: Legs
    fleets: Fleets
    classes: Classes
    itineraries: Itineraries
    recapture: Recapture
    cost: Floats
    """[leg, choice]"""
    listed: Flags
    """[leg, fleet]: False where the cost table leaves the fleet out."""
    current_plan: Plan | None
    settings: Settings = field(default_factory=Settings)
    sources: tuple[Path, ...] = ()
    """The files it was read from, which results never overwrite."""

    def __repr__(self) -> str:
        sizes = len(self.legs), len(self.fleets), len(self.itineraries)
        return "<Instance {!r}: {} legs, {} fleets, {} itineraries>".format(self.name, *sizes)

    @cached_property
    def seats(self) -> Floats:
        """[leg, choice, cabin]"""
        if not self.fleets:
            return self.legs.seats[:, None, None]
        by_choice = np.vstack([self.fleets.seats, np.zeros(len(self.classes.cabins))])
        return np.broadcast_to(by_choice, (len(self.legs), *by_choice.shape))

    @cached_property
    def chains(self) -> tuple[tuple[int, ...], ...]:
        """The legs that one aircraft must fly in a row: a through flight, or a leg on its own."""
        following = self.legs.next_leg.tolist()
        chains = [[leg] for leg in sorted(set(range(len(following))) - set(following))]
        for chain in chains:
            while following[chain[-1]] >= 0:
                chain.append(following[chain[-1]])
        return tuple(map(tuple, chains))

    def with_settings(self, **changes: Any) -> "Instance":
        settings = self.settings.changed(**changes)
        return self if settings == self.settings else replace(self, settings=settings)

    def guarding(self, file: str | Path | None) -> "Instance":
        """The same instance, whose results won't overwrite this file either."""
        return replace(self, sources=(*self.sources, Path(file).resolve())) if file else self

    def seats_of(self, plan: Plan) -> Floats:
        """[leg, cabin]"""
        return self.seats[np.arange(len(plan)), plan]

    def cost_of(self, plan: Plan) -> Floats:
        """The operating cost of each leg."""
        return self.cost[np.arange(len(plan)), plan]

    def fleet_names(self, plan: Plan) -> list[str]:
        names = (*self.fleets.ids, "")
        return [names[fleet] for fleet in plan.tolist()]
