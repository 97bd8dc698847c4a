"""Compute the figures and tables of one plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fam.arrays import DROPPED, Floats, Plan
from fam.errors import InputError
from fam.instance import DAY, Instance, Operations
from fam.instance.times import format_clock
from fam.lazy import pd
from fam.notebooks import facts_html
from fam.oracles.protocol import Oracle, SeatValues, Valuation, check_valuation, exact_solves
from fam.results.causes import ItinerarySales, fare_effect
from fam.results.contribution import NO_FLEET, by_fleet, by_route, route_names
from fam.rules.booked_seats import too_few_seats
from fam.rules.ferries.settings import FERRY
from fam.rules.ferries.table import FERRY_COLUMNS, ferry_rows
from fam.rules.framework.checker import check_plan
from fam.rules.framework.flown import Checker
from fam.tables.plans import plan_columns

FLIGHT_COLUMNS = "leg", "flight", "origin", "destination", "day", "departure"
_FIRST_COLUMNS = "leg", "fleet", "seats", "passengers", "load_factor", "spill", "revenue", "cost"


class PlanFigures:
    """A plan's figures per period. Passengers are NaN if the oracle gives only revenue."""

    def __init__(
        self,
        instance: Instance,
        plan: Plan | Operations,
        source: Oracle | Valuation,
        made_by: Mapping[str, Any] | None = None,
        checker: Checker | None = None,
    ):
        """`checker` is for a plan whose costs and rules aren't those of the instance alone."""
        self.instance = instance
        self.provenance = dict(made_by or {})
        """A dictionary of the run's inputs, settings, oracle, seed, version and warnings."""
        self.operations = Operations.of(plan)
        """The plan with its shifts and ferries."""
        self.assignment = plan = self.operations.plan
        """The plan as oracles take it: an array of fleet positions."""
        self._oracle = None if isinstance(source, Valuation) else source
        with exact_solves():
            valuation = source if isinstance(source, Valuation) else source.value(plan)
        self._valuation = check_valuation(valuation, len(instance.itineraries), len(plan))
        check = checker(self.operations) if checker else check_plan(instance, self.operations)
        self.aircraft, self.violations = check.aircraft, check.violations
        self.feasible, self.cost = check.feasible, check.cost
        self.costs = check.costs
        """The cost by kind. It has `operating`, and any other that is charged, such as ferries."""
        self.changes = check.changes
        """The number of legs whose fleet differs from the current plan. None if there is none."""
        self.moved = check.moved
        """The number of legs that are retimed."""
        self.revenue = float(self._valuation.revenue)
        self.profit = self.revenue - self.cost
        sold = self._valuation.passengers
        self._carried = instance.itineraries.demand * np.nan if sold is None else np.asarray(sold)
        self._seats = instance.seats_of(plan).sum(axis=1)
        load = self._valuation.leg_passengers
        self._load = self._sum_on_legs(self._carried) if load is None else load
        self.passengers = float(self._carried.sum())
        self.load_factor = float(self._load.sum() / (self._seats.sum() or np.nan))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.instance.name!r}: profit {self.profit:,.2f}>"

    def _repr_html_(self) -> str:
        keys = "profit", "revenue", "cost", "passengers", "load_factor"
        facts = {key: getattr(self, key) for key in keys}
        facts |= {"aircraft": sum(self.aircraft.values()) or None, "legs changed": self.changes}
        title = f"{type(self).__name__} of {self.instance.name}"
        return facts_html(title, facts | {"can be flown": "yes" if self.feasible else "no"})

    @cached_property
    def plan(self) -> pd.DataFrame:
        """The table of each `leg` and its `fleet`. If legs may move, `shift` has the minutes."""
        return pd.DataFrame(plan_columns(self.instance, self.operations))

    @cached_property
    def ferries(self) -> pd.DataFrame:
        """The plan's empty flights."""
        rows = ferry_rows(self.instance, self.operations.ferries)
        return pd.DataFrame(
            {name: [row[n] for row in rows] for n, name in enumerate(FERRY_COLUMNS)}
        )

    @property
    def has_ferries(self) -> bool:
        """Whether ferries are allowed or flown."""
        return FERRY.of(self.instance) or bool(self.operations.ferries)

    @cached_property
    def legs(self) -> pd.DataFrame:
        """Each leg's seats, passengers, spill, revenue, cost and seat value.

        Fares are split equally between legs. With several cabins, the seat value is given for each
        that the aircraft has, and `seat_value` is that of the `best_cabin` among those.
        """
        cabins, values = self.instance.classes.cabins, self._seat_values()
        table = self._flights[[*_FIRST_COLUMNS]].assign(seat_value=np.fmax.reduce(values, axis=1))
        by_cabin = len(cabins) > 1 and isinstance(self._oracle, SeatValues)
        if by_cabin:
            table[[f"seat_value_{cabin}" for cabin in cabins]] = values
        table = table.join(self._flights.drop(columns=table.columns, errors="ignore"))
        if by_cabin:
            is_best = values == table[["seat_value"]].to_numpy()
            largest = (is_best * self.instance.seats_of(self.assignment)).argmax(axis=1)  # of ties
            table["best_cabin"] = np.where(is_best.any(axis=1), np.array(cabins)[largest], "")
        if on_hand := self.instance.on_hand:
            table["booked"] = on_hand.in_cabins.sum(axis=1)
        return table

    def _seat_values(self) -> Floats:
        """Return the value of a seat by [leg, cabin], or NaN where the leg has no such cabin."""
        seats = self.instance.seats_of(self.assignment)
        if not isinstance(self._oracle, SeatValues):
            return np.full(seats.shape, np.nan)
        with exact_solves():
            values = np.asarray(self._oracle.seat_values(self.assignment), dtype=float)
        if values.shape != seats.shape:
            raise InputError(f"The oracle's seat values must be by [leg, cabin]: {seats.shape}.")
        return np.where(seats > 0, values, np.nan)

    @cached_property
    def _flights(self) -> pd.DataFrame:
        """The legs without their seat values, which take a solve of their own."""
        instance, spill = self.instance, self._valuation.leg_spill
        legs, airports = instance.legs, np.array(instance.airports.ids, dtype=object)
        local = legs.departure + legs.origin_offset + self.operations.shifts
        table = self.plan[["leg", "fleet"]].assign(
            seats=self._seats,
            passengers=self._load,
            load_factor=self._load / np.where(self._seats > 0, self._seats, np.nan),
            spill=self._sum_on_legs(self.itineraries["spilled"].to_numpy())
            if spill is None
            else spill,
            revenue=self._leg_revenue,
            cost=instance.cost_of(self.assignment),
        )
        return table.join(self.plan.filter(["shift"])).assign(
            profit=table["revenue"] - table["cost"],
            flight=[flight or leg for flight, leg in zip(legs.flight, legs.ids, strict=True)],
            origin=airports[legs.origin],
            destination=airports[legs.destination],
            day=local % instance.period // DAY + 1,
            departure=list(map(format_clock, local.tolist())),
        )

    @cached_property
    def routes(self) -> pd.DataFrame:
        """Each route's figures.

        `profit` is on prorated fares. `contribution` is what would be lost without the route.
        """
        return by_route(self.instance, self.assignment, self._flights, self._oracle)

    @cached_property
    def fleets(self) -> pd.DataFrame:
        """Each fleet's figures, as in `routes`. `other_cost` is for aircraft and ferries."""
        return by_fleet(self.instance, self.operations, self.aircraft, self._flights, self._oracle)

    @cached_property
    def dropped_legs(self) -> pd.DataFrame:
        """The legs that aren't flown. Some of their `spill` is recaptured."""
        instance, current = self.instance, self.instance.current_plan
        table = self._flights[[*FLIGHT_COLUMNS]].assign(
            current_fleet="" if current is None else instance.fleet_names(current),
            spill=self._flights["spill"],
        )
        return table[(self.assignment == DROPPED) & bool(instance.fleets)].reset_index(drop=True)

    @cached_property
    def itineraries(self) -> pd.DataFrame:
        """Each itinerary's figures, where passengers = demand - spilled + recaptured."""
        itineraries, recaptured = self.instance.itineraries, self._valuation.recaptured
        demand, on_hand = self.instance.expected_demand, self.instance.on_hand
        recaptured = self._carried * 0 if recaptured is None else recaptured
        return pd.DataFrame(
            {
                "itinerary": itineraries.ids,
                "demand": demand,
                "passengers": self._carried,
                "spilled": np.maximum(demand + recaptured - self._carried, 0),
                "recaptured": recaptured,
                "revenue": self._carried * itineraries.fare,
                "fare": itineraries.fare,
                **({"booked": on_hand.passengers} if on_hand else {}),
            }
        )

    @cached_property
    def prices(self) -> pd.DataFrame:
        """What changes if one leg alone moves to a fleet with a cost for it, or is dropped."""
        return self._prices_after([])

    def _prices_after(self, earlier: Sequence[Plan]) -> pd.DataFrame:
        """Return the prices, with the spill costs averaged over the earlier plans and this one."""
        from fam.results.spill_costs import AveragePrices  # only prices need the search's modules

        if self._oracle is None:
            raise InputError("A simulation gives no prices. Use fam.price.")
        instance, plan = self.instance, self.assignment
        average = AveragePrices(instance, self._oracle)
        for each in earlier:
            average.add(each)
        revenue_changes, table = average.add(plan), average.table()
        cost_changes = instance.cost - instance.cost_of(plan)[:, None]
        revenue_changes = np.where(too_few_seats(instance), np.nan, revenue_changes)
        table.insert(2, "revenue_change", revenue_changes[average.allowed])
        table.insert(3, "cost_change", cost_changes[average.allowed])
        return table

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """The plan's figures in each scenario of demand. Empty if there are none."""
        scenarios, revenue = self.instance.scenarios, np.array(self._valuation.scenario_revenues)
        named = {}
        if scenarios and len(revenue):
            named = {"scenario": scenarios.ids, "weight": scenarios.weight}
        return pd.DataFrame({**named, "revenue": revenue, "profit": revenue - self.cost})

    def summary(self) -> dict[str, Any]:
        """Return what summary.json holds."""
        on_hand = self.instance.on_hand
        return {
            "revenue": self.revenue,
            "cost": self.cost,
            "profit": self.profit,
            "passengers": self.passengers,
            "load_factor": self.load_factor,
            "aircraft": self.aircraft,
            "feasible": self.feasible,
            "violations": list(self.violations),
            "flow_converged": self._valuation.converged,
            "costs": self.costs,
            "changes": self.changes,
            "moved": self.moved,
            "ferries": len(self.operations.ferries),
            "scenarios": self.scenarios.to_dict("records") if self.instance.scenarios else [],
            **self.provenance,
            **({"booked": float(on_hand.passengers.sum())} if on_hand else {}),
            **({"booked_revenue": self.instance.booked_revenue} if on_hand else {}),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables, by the names of their files."""
        tables = {"leg_results": self.legs, "itinerary_results": self.itineraries}
        tables["route_results"] = self.routes
        tables |= {"fleet_results": self.fleets} if self.instance.fleets else {}
        tables |= {"dropped_legs": self.dropped_legs} if len(self.dropped_legs) else {}
        tables |= {"ferries": self.ferries} if self.has_ferries else {}
        return tables | ({"scenario_results": self.scenarios} if self.instance.scenarios else {})

    @property
    def _leg_revenue(self) -> Floats:
        """Each leg's revenue, with every fare split equally between its legs."""
        sold = self.instance.itineraries
        return self._sum_on_legs(self._carried * sold.fare / sold.leg_count)

    def _sum_on_legs(self, amounts: Floats) -> Floats:
        """Return, for each leg, the sum of the amounts of the itineraries that use it."""
        itinerary, leg = self.instance.itineraries.uses
        return np.bincount(leg, amounts[itinerary], len(self.assignment)).astype(float)


def profit_breakdown(result: PlanFigures, base: Instance) -> dict[str, Any]:
    """Return a plan's costs by kind, profit by route and fleet, and fare effect against `base`.

    It uses no DataFrame, so that a batch's workers needn't import pandas.
    """
    instance, plan = result.instance, result.assignment
    legs, airports = instance.legs, instance.airports.ids
    profit = (result._leg_revenue - instance.cost_of(plan)).tolist()
    ends = ([airports[n] for n in end] for end in (legs.origin, legs.destination))
    was, now = base.itineraries, instance.itineraries
    before = ItinerarySales(was.ids, was.demand, was.fare)
    return {
        "fares": fare_effect(before, ItinerarySales(now.ids, result._carried, now.fare)),
        "costs": result.costs,
        "routes": _sum_by(route_names(*ends), profit),
        "fleets": _sum_by([name or NO_FLEET for name in instance.fleet_names(plan)], profit),
    }


def _sum_by(names: list[str], amounts: list[float]) -> dict[str, float]:
    sums = dict.fromkeys(names, 0.0)
    for name, amount in zip(names, amounts, strict=True):
        sums[name] += 0 if np.isnan(amount) else amount
    return sums
