"""A model as the search's matrix, and the conversion between its solutions and plans."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fam.arrays import DROPPED, Ints
from fam.instance import Instance, Operations
from fam.model.flights import Flights
from fam.model.timespace import Model
from fam.search.matrix import AssignmentMatrix
from fam.search.solutions import Candidate


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanMatrix(AssignmentMatrix):
    """A matrix whose legs and fleets are those of an instance."""

    def operations(self, candidate: Candidate) -> Operations:
        """Return what a candidate flies."""
        return Operations(candidate.plan, self.shift_of[candidate.choice])

    def nearest_choice(self, operations: Operations) -> Ints:
        """Return each leg's choice in a plan. A shift that isn't offered gives the next smaller.

        A shift is left out of the model only if the next smaller one allows all that it would.
        """
        plan, wanted = operations.plan[:, None], operations.shifts[:, None]
        within = (self.shift_of * wanted >= 0) & (abs(self.shift_of) <= abs(wanted))
        fits = self.allowed & within & (self.fleet_of == plan)
        choice = np.where(fits, abs(self.shift_of), -1).argmax(axis=1)
        return np.where(fits.any(axis=1) & (operations.plan != DROPPED), choice, operations.plan)


@dataclass(frozen=True, eq=False, kw_only=True)
class Formulation(PlanMatrix):
    """Our own model. Every sub-problem is cut from it, so users' constraints hold in them all."""

    instance: Instance
    flights: Flights
    model: Model
    variables: list[Any]
    """The Pyomo variable of each column. None for a shift that isn't offered."""

    @property
    def ferry_columns(self) -> slice:
        """The last of the flow columns: one for each of `flights.ferries`."""
        return slice(self.flow_columns.stop - len(self.flights.ferries), self.flow_columns.stop)

    def columns_of(self, variables: Iterable[Any]) -> Ints:
        """Return the columns of some of the model's variables."""
        column = {id(variable): n for n, variable in enumerate(self.variables)}
        return np.array([column[id(variable)] for variable in variables], np.int64)

    def operations(self, candidate: Candidate) -> Operations:
        """Return a candidate's fleets, shifts and ferries."""
        trips, counts = self.flights.ferries, candidate.x[self.ferry_columns].round().astype(int)
        ferries = (hop for n in np.flatnonzero(counts) for hop in trips[n].ferries * int(counts[n]))
        shifts = self.shift_of[candidate.choice[self.instance.leaders]]
        return Operations(candidate.plan, shifts, tuple(ferries))
