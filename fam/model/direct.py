"""Write the matrix of the basic model straight from the networks, without Pyomo.

That takes a tenth of the time, which counts where a batch needs a matrix for every candidate. It
is the model of `fam.model.core` with the fleets' sizes, so it serves only where no other rule adds
constraints, and where there are no shifts or ferries.
"""

import numpy as np
from scipy import sparse

from fam.instance import Instance
from fam.model.flights import Flights
from fam.model.formulation import PlanMatrix
from fam.model.timespace import FleetNetwork, share_to_come
from fam.solver.program import Program


class _Rows:
    """Collects the entries of the balance rows. Each fleet's count is in a row of its own."""

    def __init__(self, instance: Instance, first_row: int):
        self._instance, self._choices = instance, len(instance.fleets) + 1
        self.entries: list[tuple[int, int, int]] = []
        self.nodes: list[tuple[int, int, int]] = []
        """The row, the row of the fleet's count, and the time of each node."""
        self.next_row, self.next_column = first_row, instance.cost.size

    def add_fleet(self, fleet: int, network: FleetNetwork, count_row: int) -> None:
        entries, choices, is_open = self.entries, self._choices, self._instance.settings.open
        for timeline in network.timelines.values():
            # The arc into the first node is the last one or, in an open schedule, one more.
            waiting = self.next_column + len(timeline) - (not is_open)
            entries.append((count_row, waiting, 1))
            for node in timeline:
                row, ground = self.next_row, self.next_column
                entries += [(row, event.arc.leg * choices + fleet, 1) for event in node.arrivals]
                entries += [(row, event.arc.leg * choices + fleet, -1) for event in node.departures]
                entries += (row, waiting, 1), (row, ground, -1)
                self.nodes.append((row, count_row, node.minute))
                waiting, self.next_row, self.next_column = ground, row + 1, ground + 1
            self.next_column += is_open
        crossings = network.crossings.items()
        entries += [(count_row, arc.leg * choices + fleet, times) for arc, times in crossings]


def basic_matrix(instance: Instance, flights: Flights) -> PlanMatrix:
    """Return the matrix, with its rows in this order: counts, cover, through flights, balance."""
    (legs, choices), fleets = instance.cost.shape, len(instance.fleets)
    entries = [(fleets + n // choices, n, 1) for n in range(legs * choices)]
    row = fleets + legs
    for leg in np.flatnonzero(instance.legs.next_leg >= 0).tolist():
        for fleet in range(fleets):
            following = int(instance.legs.next_leg[leg]) * choices + fleet
            entries += (row, leg * choices + fleet, 1), (row, following, -1)
            row += 1
    balance = _Rows(instance, row)
    for fleet, network in enumerate(flights.networks.values()):
        balance.add_fleet(fleet, network, count_row=fleet)
    height, aircraft = balance.next_row, balance.next_column
    entries += [*balance.entries, *((fleet, aircraft + fleet, -1) for fleet in range(fleets))]
    *places, values = np.array(entries).T
    rows = sparse.csc_array((values.astype(float), places), (height, aircraft + fleets))
    rows.eliminate_zeros()

    grounds, place = aircraft - legs * choices, np.arange(height)
    is_cover = (place >= fleets) & (place < fleets + legs)
    leg_costs = np.column_stack([instance.cost[:, :-1], np.zeros(legs)])
    program = Program(
        cost=np.r_[leg_costs.ravel(), np.zeros(grounds), instance.fleets.cost_per_aircraft],
        rows=rows,
        row_lower=is_cover.astype(float),
        row_upper=is_cover.astype(float),
        lower=np.zeros(rows.shape[1]),
        upper=np.r_[flights.allowed.ravel(), np.full(grounds, np.inf), instance.fleets.aircraft],
        integer=np.arange(rows.shape[1]) < legs * choices,
    )
    node_rows, count_rows, minutes = np.array(balance.nodes, np.int64).reshape(-1, 3).T
    to_come = share_to_come(minutes / instance.period)
    return PlanMatrix(
        program=program,
        fleet_count=fleets,
        shifts=flights.copies.shifts,
        departure=instance.legs.departure,
        period=instance.period,
        chains=instance.chains,
        flow_columns=slice(legs * choices, aircraft),
        aircraft_columns=slice(aircraft, aircraft + fleets),
        flows_are_aircraft=True,
        cover_rows=is_cover,
        network_rows=place >= fleets,
        row_combination=sparse.csr_array((to_come, (count_rows, node_rows)), (height, height)),
    )
