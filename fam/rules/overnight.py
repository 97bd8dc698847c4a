"""Limits on the aircraft at an airport at 03:00 local time: `min_overnight` and `max_overnight`.

A row with no fleet limits all fleets together. A spare aircraft may make up a minimum, but only if
its fleet flies to that airport.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from fam.arrays import Flags
from fam.columns.table import Table
from fam.columns.types import COUNT, Column
from fam.instance import Instance, Overnight
from fam.lazy import pyo
from fam.model.expressions import arc_variable, on_ground
from fam.model.timespace import Model
from fam.routing.movements import Movements, Trip
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import Rule
from fam.rules.framework.stations import station_rows


class OvernightLimits(Rule):
    name = "overnight limits"
    follows_aircraft = True
    columns = {"stations": {"min_overnight": Column(COUNT), "max_overnight": Column(COUNT)}}
    constraint_name = "overnight"

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        table, limits = tables["stations"], []
        table.refuse_above("min_overnight", "max_overnight")
        least, most = table.integers("min_overnight"), table.numbers("max_overnight", np.inf)
        for record, airport, fleet in station_rows(table):
            if least[record] and table["fleet"][record] is None:
                table.fault(record, "min_overnight", "a minimum is for one fleet. Name it.")
            if least[record] or most[record] < np.inf:
                limits.append(Overnight(airport, fleet, int(least[record]), float(most[record])))
        return instance.with_arrays("stations", overnight=tuple(limits))

    def applies(self, instance: Instance) -> bool:
        return bool(instance.stations.overnight)

    def constrain(self, model: Model, instance: Instance) -> None:
        model.overnight = pyo.ConstraintList()
        for airport, fleet, least, most in instance.stations.overnight:
            fleets = instance.fleets.ids if fleet is None else [instance.fleets.ids[fleet]]
            zero = 0 * model.aircraft[fleets[0]]  # keeps an empty sum an expression
            for night in instance.nights(airport):
                there = sum((on_ground(model, instance, f, airport, night) for f in fleets), zero)
                if least:
                    model.overnight.add(there >= least)
                if most < np.inf:
                    model.overnight.add(there <= most)
            if least:  # without this, an aircraft that never flies would meet the minimum
                nodes = model.flights.networks[fleets[0]].timelines.get(airport, [])
                arcs = {event.arc for node in nodes for event in node.arrivals + node.departures}
                flights = (arc_variable(model, instance, fleets[0], arc) for arc in sorted(arcs))
                model.overnight.add(sum(flights, zero) >= 1)

    def timed_airports(self, instance: Instance) -> Flags:
        limited = [limit.airport for limit in instance.stations.overnight]
        return np.isin(np.arange(len(instance.airports)), limited)[:, None]

    def ferry_times(
        self, instance: Instance, ferry: Trip, arriving: list[Trip], leaving: list[int]
    ) -> Iterator[int]:
        """Propose to leave or land at a limited airport just after its aircraft are counted."""
        calls = (ferry.origin, 0), *((stay.airport, stay.start) for stay in ferry.stays)
        for airport, minutes_after_leaving in calls:
            if any(limit.airport == airport for limit in instance.stations.overnight):
                yield from (night + 1 - minutes_after_leaving for night in instance.nights(airport))

    def add_waiting_aircraft(self, instance: Instance, moves: Movements) -> None:
        for airport, fleet, least, _ in instance.stations.overnight:
            if fleet is not None and (station := (fleet, airport)) in moves.events:
                fewest = min(moves.present(station, night) for night in instance.nights(airport))
                moves.wait_at_least({station: moves.waiting[station] + least - fewest})

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        """A minimum is made up by waiting aircraft, so a shortfall shows as too few aircraft."""
        for airport, fleet, least, most in instance.stations.overnight:
            kind = "aircraft" if fleet is None else f"of fleet {instance.fleets.ids[fleet]}"
            where = f"Airport {instance.airports.ids[airport]} has"
            if fleet is not None and least and (fleet, airport) not in flown.moves.events:
                yield f"{where} no turn by an aircraft {kind}, and needs {least} overnight."
            if (count := most_overnight(instance, flown.moves, airport, fleet)) > most:
                yield f"{where} {count} {kind} overnight, and takes at most {most:g}."


def most_overnight(instance: Instance, moves: Movements, airport: int, fleet: int | None) -> int:
    """Count the aircraft of one fleet, or of all, at the airport on its fullest night."""
    fleets = range(len(instance.fleets)) if fleet is None else [fleet]
    nights = instance.nights(airport)
    return max(sum(moves.present((f, airport), night) for f in fleets) for night in nights)
