"""The `mix` oracle: the passenger-mix LP of Barnhart, Kniker and Lohatepanont (2002).

Demand is certain, and the airline chooses whom to turn away and which itinerary to offer them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from fam.arrays import Flags, Floats, Ints, Plan
from fam.clock import before_deadline
from fam.instance import Instance
from fam.oracles.protocol import EXACT_SOLVES, Valuation, price_each_leg
from fam.solver.highs import Resolver
from fam.solver.program import Program

_REMEMBERED_PLANS = 8


class MixOracle:
    """Values plans by an LP that minimises the revenue lost to spill.

    Each variable counts the passengers turned away from one itinerary, who are offered either one
    particular other itinerary or nothing.
    """

    def __init__(self, instance: Instance):
        self._instance = instance
        itineraries, rates = instance.itineraries, instance.recapture
        count, cabins = len(itineraries), len(instance.classes.cabins)
        # There is a column for each usable recapture rate, then one for each itinerary with demand.
        with_demand = np.flatnonzero(itineraries.demand > 0)
        usable = (itineraries.demand[rates.source] > 0) & (rates.rate > 0)
        source = np.r_[rates.source[usable], with_demand]
        columns = np.arange(len(source))
        shape = count, len(source)
        self._leaving = sparse.csr_array((np.ones(len(source)), (source, columns)), shape)
        offers = rates.target[usable], columns[: usable.sum()]
        self._arriving = sparse.csr_array((rates.rate[usable], offers), shape)

        itinerary, leg = itineraries.uses
        arc = leg * cabins + instance.classes.cabin[itineraries.fare_class[itinerary]]
        arcs = len(instance.legs) * cabins
        uses = sparse.csr_array((np.ones(len(arc)), (arc, itinerary)), (arcs, count))
        change = self._arriving - self._leaving
        self._arc_demand = uses @ itineraries.demand
        self._full_revenue = float((itineraries.fare * itineraries.demand).sum())
        # The rows limit each cabin's load to its seats, then those turned away to the demand.
        rows = sparse.vstack([uses @ change, self._leaving[with_demand]], format="csc")
        self._program = Program(
            cost=-(itineraries.fare @ change),
            rows=rows,
            row_lower=np.full(rows.shape[0], -np.inf),
            row_upper=np.r_[-self._arc_demand, itineraries.demand[with_demand]],  # seats come later
            lower=np.zeros(len(source)),
            upper=itineraries.demand[source],
            integer=np.zeros(len(source), dtype=bool),
        )
        self._lp = Resolver(self._program)
        self._exact: dict[bytes, tuple[Valuation, Floats]] = {}

    def __reduce__(self) -> tuple[type, tuple[Instance]]:
        """Pickle only the instance and rebuild the LP from it, because HiGHS can't be pickled."""
        return type(self), (self._instance,)

    def value(self, plan: Plan) -> Valuation:
        """Return the revenue and passengers of the plan's best passenger mix."""
        return self._solved(plan)[0]

    def seat_values(self, plan: Plan) -> Floats:
        """Return the dual value of a seat, by [leg, cabin]."""
        return self._solved(plan)[1]

    def price(self, plan: Plan) -> Floats:
        """Return, by [leg, choice], the change in revenue if only that leg took that choice."""
        return price_each_leg(self, plan, self._instance.seats.shape[1])

    def price_groups(
        self, plan: Plan, groups: Sequence[Sequence[int]], others: Ints, wanted: Flags
    ) -> Floats:
        """Return, by [group, n], the change in revenue if only that group followed others[n].

        The LP is re-solved, from a warm start, for each change that can affect its optimum.
        """
        seats = self._instance.seats_of(plan)
        loss = self._lost_revenue(np.arange(len(plan)), seats)
        load = (self._program.rows @ self._lp.solution())[: seats.size] + self._arc_demand
        options = np.array([self._instance.seats_of(other) for other in others])
        too_small = options < load.reshape(seats.shape) - 1e-7
        adds_useful_seats = (options > seats) & (self._seat_duals() > 1e-9)
        matters = (too_small | adds_useful_seats).any(axis=2)  # [n, leg]
        prices = np.zeros(wanted.shape)
        for row, group in enumerate(groups):
            legs = np.array(group, np.int64)
            for n in np.flatnonzero(wanted[row] & matters[:, legs].any(axis=1)):
                prices[row, n] = loss - self._lost_revenue(legs, options[n, legs])
            self._set_seats(legs, seats[legs])
        return prices

    def embed(self, model: Any, block: Any) -> Any:
        """Add the LP to a block of the fleet assignment model, and return the revenue lost.

        The seats of the assigned fleets then limit the passenger mix, which gives the
        itinerary-based fleet assignment model.
        """
        import pyomo.environ as pyo

        instance, program = self._instance, self._program
        rows = program.rows.tocsr()
        upper = program.upper.tolist()
        block.turned_away = pyo.Var(range(len(upper)), bounds=lambda _, n: (0, upper[n]))
        turned_away = list(block.turned_away.values())

        def limit(row: int) -> Any:
            entries = slice(*rows.indptr[row : row + 2])
            terms = zip(rows.data[entries].tolist(), rows.indices[entries].tolist(), strict=True)
            used = sum(weight * turned_away[column] for weight, column in terms)
            if row < len(self._arc_demand):
                position, cabin = divmod(row, len(instance.classes.cabins))
                leg = instance.legs.ids[position]
                seats = instance.seats[position, :-1, cabin].tolist()
                offered = zip(seats, instance.fleets.ids, strict=True)
                used -= sum(count * model.assign[leg, fleet] for count, fleet in offered)
            return used <= float(program.row_upper[row])

        nonempty_rows = np.flatnonzero(np.diff(rows.indptr)).tolist()
        block.passenger_mix = pyo.Constraint(nonempty_rows)
        for row in before_deadline(nonempty_rows):
            block.passenger_mix[row] = limit(row)
        losses = zip(program.cost.tolist(), turned_away, strict=True)
        return sum(loss * variable for loss, variable in losses)

    def _solved(self, plan: Plan) -> tuple[Valuation, Floats]:
        """Return the plan's valuation and seat values. The latest exact ones are remembered."""
        if not EXACT_SOLVES.get():
            return self._solve(plan)
        if (key := plan.tobytes()) not in self._exact:
            self._lp.forget()  # a warm start could end at a different optimal mix
            latest = list(self._exact.items())[1 - _REMEMBERED_PLANS :]
            self._exact = {**dict(latest), key: self._solve(plan)}
        return self._exact[key]

    def _solve(self, plan: Plan) -> tuple[Valuation, Floats]:
        loss = self._lost_revenue(np.arange(len(plan)), self._instance.seats_of(plan))
        turned_away = self._lp.solution()
        recaptured = self._arriving @ turned_away
        passengers = self._instance.itineraries.demand - self._leaving @ turned_away + recaptured
        valuation = Valuation(self._full_revenue - loss, passengers.clip(0), recaptured)
        return valuation, self._seat_duals()

    def _set_seats(self, legs: Plan, seats: Floats) -> None:
        """Set the LP's capacities on the given legs to `seats`, by [leg, cabin]."""
        arcs = (legs[:, None] * seats.shape[1] + np.arange(seats.shape[1])).ravel()
        self._lp.set_row_limits(arcs, seats.ravel() - self._arc_demand[arcs])

    def _lost_revenue(self, legs: Plan, seats: Floats) -> float:
        """Set the seats on the given legs, re-solve the LP, and return the revenue lost."""
        self._set_seats(legs, seats)
        return self._lp.solve()

    def _seat_duals(self) -> Floats:
        """Return the last solve's dual value of a seat, by [leg, cabin]."""
        duals = -self._lp.row_duals()[: len(self._arc_demand)]
        return duals.reshape(len(self._instance.legs), -1)
