"""`mix`: the passenger-mix LP with recapture (Barnhart, Kniker and Lohatepanont, 2002).

Demand is certain, and the airline chooses whom to turn away and which itinerary to offer them.
"""

from typing import Any

import numpy as np
from scipy import sparse

from fam.arrays import Floats, Plan
from fam.instance import Instance
from fam.oracles.protocol import FOR_THE_RECORD, Valuation
from fam.solver.highs import Resolver
from fam.solver.program import Program


class MixOracle:
    """A variable counts the passengers turned away from an itinerary: to another, or to nothing."""

    def __init__(self, instance: Instance):
        self._instance = instance
        itineraries, rates, cabins = (
            instance.itineraries,
            instance.recapture,
            len(instance.classes.cabins),
        )
        count, wanted = len(itineraries), np.flatnonzero(itineraries.demand > 0)
        useful = (itineraries.demand[rates.source] > 0) & (rates.rate > 0)
        source = np.r_[rates.source[useful], wanted]
        columns, shape = np.arange(len(source)), (count, len(source))
        self._leaving = sparse.csr_array((np.ones(len(source)), (source, columns)), shape)
        offers = rates.target[useful], columns[: useful.sum()]
        self._arriving = sparse.csr_array((rates.rate[useful], offers), shape)

        user, leg = itineraries.uses
        arc = leg * cabins + instance.classes.cabin[itineraries.fare_class[user]]
        uses = sparse.csr_array(
            (np.ones(len(arc)), (arc, user)), (len(instance.legs) * cabins, count)
        )
        change = self._arriving - self._leaving
        self._arc_demand = uses @ itineraries.demand
        self._worth = float((itineraries.fare * itineraries.demand).sum())
        rows = sparse.vstack([uses @ change, self._leaving[wanted]], format="csc")
        self._program = Program(
            cost=-(itineraries.fare @ change),
            rows=rows,
            row_lower=np.full(rows.shape[0], -np.inf),
            row_upper=np.r_[-self._arc_demand, itineraries.demand[wanted]],  # before any seats
            lower=np.zeros(len(source)),
            upper=itineraries.demand[source],
            integer=np.zeros(len(source), dtype=bool),
        )
        self._lp = Resolver(self._program)

    def __reduce__(self) -> tuple[type, tuple[Instance]]:
        """HiGHS can't be pickled."""
        return type(self), (self._instance,)

    def value(self, plan: Plan) -> Valuation:
        if FOR_THE_RECORD.get():  # several mixes may earn the same
            self._lp.forget()
        loss = self._loss(np.arange(len(plan)), self._instance.seats_of(plan))
        moved = self._lp.solution()
        recaptured = self._arriving @ moved
        passengers = self._instance.itineraries.demand - self._leaving @ moved + recaptured
        return Valuation(self._worth - loss, passengers.clip(0), recaptured)

    def price(self, plan: Plan) -> Floats:
        """One warm re-solve for each change that can matter."""
        seats, legs = self._instance.seats_of(plan), np.arange(len(plan))
        loss = self._loss(legs, seats)
        values = self._seat_duals()
        load = (self._program.rows @ self._lp.solution())[: seats.size] + self._arc_demand
        options = self._instance.seats
        matters = (options < load.reshape(seats.shape)[:, None] - 1e-7) | (
            (options > seats[:, None]) & (values[:, None] > 1e-9)
        )
        prices = np.zeros(options.shape[:2])
        for leg in legs:
            for choice in np.flatnonzero(matters[leg].any(axis=1)):
                prices[leg, choice] = loss - self._loss(legs[[leg]], options[[leg], choice])
            self._set_seats(legs[[leg]], seats[[leg]])
        return prices

    def seat_values(self, plan: Plan) -> Floats:
        self.value(plan)
        return self._seat_duals()

    def embed(self, model: Any, block: Any) -> Any:
        """Make the fleet assignment model itinerary-based: its seats limit the passenger mix."""
        import pyomo.environ as pyo

        instance, program, rows = self._instance, self._program, self._program.rows.tocsr()
        upper, cabins = program.upper.tolist(), len(instance.classes.cabins)
        block.turned_away = pyo.Var(range(len(upper)), bounds=lambda _, n: (0, upper[n]))
        moved = list(block.turned_away.values())

        def limit(_: Any, row: int) -> Any:
            entries = slice(*rows.indptr[row : row + 2])
            terms = zip(rows.data[entries].tolist(), rows.indices[entries].tolist(), strict=True)
            used = sum(weight * moved[column] for weight, column in terms)
            if row < len(self._arc_demand):
                leg, seats = (
                    instance.legs.ids[row // cabins],
                    instance.fleets.seats[:, row % cabins],
                )
                offered = zip(seats.tolist(), instance.fleets.ids, strict=True)
                used -= sum(count * model.assign[leg, fleet] for count, fleet in offered)
            return used <= float(program.row_upper[row])

        block.passenger_mix = pyo.Constraint(
            np.flatnonzero(np.diff(rows.indptr)).tolist(), rule=limit
        )
        losses = zip(program.cost.tolist(), moved, strict=True)
        return sum(loss * variable for loss, variable in losses)

    def _set_seats(self, legs: Plan, seats: Floats) -> None:
        arcs = (legs[:, None] * seats.shape[1] + np.arange(seats.shape[1])).ravel()
        self._lp.set_row_limits(arcs, seats.ravel() - self._arc_demand[arcs])

    def _loss(self, legs: Plan, seats: Floats) -> float:
        self._set_seats(legs, seats)
        return self._lp.solve()

    def _seat_duals(self) -> Floats:
        duals = -self._lp.row_duals()[: len(self._arc_demand)]
        return duals.reshape(len(self._instance.legs), -1)
