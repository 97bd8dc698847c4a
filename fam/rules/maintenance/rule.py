"""The columns of maintenance, its part in the model, and the violations of a plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fam.arrays import Flags
from fam.columns.table import Table
from fam.columns.types import HOURS, Column, Kind, Number
from fam.errors import counted, listed
from fam.instance import DAY, Fleets, Instance, Operations
from fam.lazy import nx, pyo
from fam.model.expressions import on_ground
from fam.model.timespace import Model
from fam.routing.links import Links
from fam.routing.movements import Trip
from fam.rules.ferries.settings import FERRY
from fam.rules.framework.applying import count_aircraft
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule
from fam.rules.framework.stations import by_airport_and_fleet
from fam.rules.maintenance.intervals import overdue
from fam.rules.maintenance.routing import route

if TYPE_CHECKING:
    from fam.model.formulation import Formulation
    from fam.search.problem import LazyConstraints

_DEFAULT_CHECK_HOURS = 6


class Maintenance(Rule):
    name = "maintenance"
    columns = {
        "fleets": {
            "maintenance_days": Column(
                Number(least=1, most=365),
                headers=("{maint,mx,check}days {maintenance,check}intervaldays daysbetweenchecks",),
            ),
            "maintenance_hours": Column(
                Number(most=168, units=HOURS),
                headers=("{maint,mx,check}hours {maintenance,check}duration",),
            ),
        },
        "stations": {
            "maintenance": Column(
                Kind.FLAG, headers=("{maintenance,maint,mx}{base,station} maint mx",)
            )
        },
    }
    in_diagnosis = InDiagnosis.IGNORED
    why_barred = "could never get from there to a base"
    barred_by_place = True

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        fleets, stations = tables["fleets"], tables["stations"]
        interval = (fleets.numbers("maintenance_days", np.inf) * DAY).round()
        minutes = (fleets.numbers("maintenance_hours", _DEFAULT_CHECK_HOURS) * 60).round()
        instance = instance.with_arrays(
            "fleets", check_interval=interval, check_minutes=minutes.astype(np.int64)
        )
        nowhere = np.zeros(instance.stations.turn_minutes.shape, dtype=bool)
        bases = by_airport_and_fleet(stations, "maintenance", nowhere)
        if stations.usable and not stations.findings.faults:
            _report_missing_data(fleets, instance.fleets, bases)
        return instance.with_arrays("stations", maintenance=bases)

    def applies(self, instance: Instance) -> bool:
        return bool(instance.fleets.maintained.any())

    def barred(self, instance: Instance, allowed: Flags) -> Flags:
        """Bar a fleet from each part of its route network that has none of its bases."""
        legs, cut_off = instance.legs, np.zeros(allowed.shape, dtype=bool)
        if instance.settings.open or FERRY.of(instance):
            return cut_off
        for fleet in np.flatnonzero(instance.fleets.maintained).tolist():
            routes = np.column_stack([legs.origin, legs.destination])[allowed[:, fleet]]
            for airports in map(list, nx.connected_components(nx.Graph(routes.tolist()))):
                if not instance.stations.maintenance[airports, fleet].any():
                    cut_off[:, fleet] |= np.isin(legs.origin, airports) & allowed[:, fleet]
        return cut_off

    def constrain(self, model: Model, instance: Instance) -> None:
        """Count each fleet's aircraft at its bases each night. That limits no plan.

        The repair puts a reward on these counts when a fleet's aircraft miss their checks.
        """
        fleets, nights = instance.fleets, range(len(instance.nights(0)))
        maintained = [fleets.ids[fleet] for fleet in np.flatnonzero(fleets.maintained)]
        model.at_bases = pyo.Var(maintained, nights, domain=pyo.NonNegativeReals)

        def count(_: Model, fleet: str, night: int) -> Any:
            bases = np.flatnonzero(instance.stations.maintenance[:, fleets.position[fleet]])
            there = sum(
                on_ground(model, instance, fleet, base, instance.nights(base)[night])
                for base in bases.tolist()
            )
            return there - model.at_bases[fleet, night] >= 0

        model.nights_at_bases = pyo.Constraint(maintained, nights, rule=count)

    def lazy_constraints(self, form: Formulation) -> LazyConstraints:
        from fam.rules.maintenance.repair import MaintenanceChecks  # it imports the solvers

        return MaintenanceChecks(form)

    def timed_airports(self, instance: Instance) -> Flags:
        return instance.stations.maintenance & instance.fleets.maintained

    def ferry_times(
        self, instance: Instance, ferry: Trip, arriving: list[Trip], leaving: list[int]
    ) -> Iterator[int]:
        """Propose to leave as late as each onward departure allows, and right after a check."""
        if instance.fleets.maintained[ferry.fleet]:
            yield from (time - ferry.ready for time in leaving)
            if instance.stations.maintenance[ferry.origin, ferry.fleet]:
                check_minutes = int(instance.fleets.check_minutes[ferry.fleet])
                yield from (trip.lands + check_minutes for trip in arriving)

    def rotations(self, instance: Instance, operations: Operations) -> Links | None:
        moves = count_aircraft(instance, operations)
        return route(instance, moves).links if moves.balanced else None

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        fleets, airports, trips = instance.fleets, instance.airports.ids, flown.moves.trips
        late = [] if flown.links is None else overdue(instance, flown.moves, flown.links)
        for fleet in sorted({stretch.fleet for stretch in late}):
            flights = [
                trips[n] for stretch in late if stretch.fleet == fleet for n in stretch.trips
            ]
            visited = sorted({airports[trip.destination] for trip in flights})
            bases = [airports[n] for n in np.flatnonzero(instance.stations.maintenance[:, fleet])]
            hours, days = fleets.check_minutes[fleet] / 60, fleets.check_interval[fleet] / DAY
            yield (
                f"Fleet {fleets.ids[fleet]} misses its check of {hours:g} hours at {listed(bases)} "
                f"every {days:g} days, on {counted(len(flights), 'flight')} to {listed(visited)}."
            )


def _report_missing_data(table: Table, fleets: Fleets, bases: Flags) -> None:
    """Refuse a fleet with checks and no base. Warn of one with a base or hours but no interval."""
    has_base = bases.any(axis=0)
    for fleet in np.flatnonzero(fleets.maintained & ~has_base).tolist():
        advice = "Give it a row in the stations table, with yes under maintenance."
        table.fault(fleet, "maintenance_days", f"{fleets.ids[fleet]} has no base. {advice}")
    seems_meant = has_base | (table.numbers("maintenance_hours") > 0)
    if names := [fleets.ids[n] for n in np.flatnonzero(seems_meant & ~fleets.maintained)]:
        table.findings.warn(
            f"{table.label}: no maintenance_days are given for {listed(names)}, so no checks are "
            "planned there."
        )
