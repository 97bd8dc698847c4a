"""The columns of maintenance, its part in the model, and the violations of a plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from fam.arrays import Flags
from fam.clock import Clock
from fam.columns.table import Table
from fam.columns.types import HOURS, Column, Kind, Number
from fam.errors import listed
from fam.instance import DAY, Fleets, Instance, Operations
from fam.lazy import nx
from fam.model.timespace import Model
from fam.routing.links import Routed
from fam.routing.movements import Trip
from fam.rules.ferries.settings import FERRY
from fam.rules.framework.applying import count_aircraft
from fam.rules.framework.flown import Check, Flown
from fam.rules.framework.rule import InDiagnosis, Rule
from fam.rules.framework.stations import by_airport_and_fleet
from fam.rules.maintenance.counting import count_nights_at_bases, require_enough_checks
from fam.rules.maintenance.messages import advice, describe_misses
from fam.rules.maintenance.routing import route
from fam.rules.retiming.windows import may_move_legs
from fam.rules.turn_buffer.tight_turns import buffer_minutes

if TYPE_CHECKING:
    from fam.model.formulation import Formulation
    from fam.search.problem import LazyConstraints

_DEFAULT_CHECK_HOURS = 6


class Maintenance(Rule):
    name = "maintenance"
    follows_aircraft = True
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
        count_nights_at_bases(model, instance)
        require_enough_checks(model, instance)

    def lazy_constraints(self, form: Formulation) -> LazyConstraints:
        from fam.rules.maintenance.repair import MaintenanceChecks  # it imports the solvers

        return MaintenanceChecks(form)

    def timed_airports(self, instance: Instance) -> Flags:
        return instance.stations.maintenance & instance.fleets.maintained

    def ferry_goals(self, instance: Instance, fleet: int) -> list[int]:
        return np.flatnonzero(self.timed_airports(instance)[:, fleet]).tolist()

    def ferry_times(
        self, instance: Instance, ferry: Trip, arriving: list[Trip], leaving: list[int]
    ) -> Iterator[int]:
        """Propose to leave as late as each onward departure allows, and right after a check."""
        if instance.fleets.maintained[ferry.fleet]:
            yield from (time - ferry.ready - buffer_minutes(instance) for time in leaving)
            if instance.stations.maintenance[ferry.origin, ferry.fleet]:
                check_minutes = int(instance.fleets.check_minutes[ferry.fleet])
                yield from (trip.lands + check_minutes for trip in arriving)

    def rotations(self, instance: Instance, operations: Operations, clock: Clock) -> Routed | None:
        moves = count_aircraft(instance, operations)
        return route(instance, moves, clock).routed if moves.balanced else None

    def violations(self, instance: Instance, flown: Flown) -> list[str]:
        return describe_misses(instance, flown.moves, flown.routed) if flown.routed else []

    def left_out(self, instance: Instance) -> str:
        """An earlier last landing can keep a check, and such a move is offered only at a base."""
        may_matter = instance.settings.open and may_move_legs(instance)
        return "Away from the bases, legs were moved only to make turns." if may_matter else ""

    def remedy(self, instance: Instance, closest: Check) -> str:
        return f"{super().remedy(instance, closest)} {advice(instance)}"


def _report_missing_data(table: Table, fleets: Fleets, bases: Flags) -> None:
    """Refuse a fleet with checks and no base. Warn of one with a base or hours but no interval."""
    has_base = bases.any(axis=0)
    for fleet in np.flatnonzero(fleets.maintained & ~has_base).tolist():
        remedy = "Give it a row in the stations table, with yes under maintenance."
        table.fault(fleet, "maintenance_days", f"{fleets.ids[fleet]} has no base. {remedy}")
    seems_meant = has_base | (table.numbers("maintenance_hours") > 0)
    if names := [fleets.ids[n] for n in np.flatnonzero(seems_meant & ~fleets.maintained)]:
        table.findings.warn(
            f"{table.label}: no maintenance_days are given for {listed(names)}, so no checks are "
            "planned there."
        )
