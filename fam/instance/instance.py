"""One planning problem."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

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

    def seats_of(self, plan: Plan) -> Floats:
        """[leg, cabin]"""
        return self.seats[np.arange(len(plan)), plan]

    def cost_of(self, plan: Plan) -> Floats:
        """The operating cost of each leg."""
        return self.cost[np.arange(len(plan)), plan]

    def fleet_names(self, plan: Plan) -> list[str]:
        names = (*self.fleets.ids, "")
        return [names[fleet] for fleet in plan.tolist()]
