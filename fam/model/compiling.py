"""Compile the Pyomo model to a matrix, with the columns in the order that the search expects."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from fam.arrays import Ints
from fam.errors import InputError
from fam.instance import Instance
from fam.model.flights import Flights
from fam.model.formulation import Formulation
from fam.model.linear_form import linear_form
from fam.model.timespace import Model, share_to_come
from fam.solver.program import Program


def compile_model(model: Model, instance: Instance) -> Formulation:
    """Compile the model that `core_model` made, with whatever has been added to it."""
    flights: Flights = model.flights
    choices, summed = _choice_variables(model, flights)
    arcs = [*model.ground.values(), *model.ferry.values()]
    placed = [*choices, *arcs, *model.aircraft.values()]
    ours = [*(variable for variable in placed if variable is not None), *summed.values()]
    program, columns, constraints = linear_form(model, ours)
    if list(map(id, columns[: len(ours)])) != list(map(id, ours)):
        raise InputError("Add to the model, but keep its own constraints.")
    components = [constraint.parent_component() for constraint in constraints]
    network = id(model.cover), id(model.balance), id(model.through)
    variables = [*placed, *columns[len(ours) :]]
    if summed:
        column = {id(variable): n for n, variable in enumerate(columns)}
        sums = np.full(flights.allowed[:, :-1].shape, -1)
        sums[tuple(np.array(list(summed)).T)] = [column[id(v)] for v in summed.values()]
        compiled = np.array([column.get(id(variable), -1) for variable in variables])
        program = _substitute_copies(program, compiled, sums, flights)
    return Formulation(
        program=program,
        fleet_count=len(instance.fleets),
        shifts=flights.copies.shifts,
        departure=instance.legs.departure,
        period=instance.period,
        chains=instance.chains,
        flow_columns=slice(len(choices), len(choices) + len(arcs)),
        aircraft_columns=slice(len(choices) + len(arcs), len(placed)),
        flows_are_aircraft=True,
        instance=instance,
        cover_rows=np.array([component is model.cover for component in components]),
        network_rows=np.array([id(component) in network for component in components]),
        row_combination=_count_over_whole_period(model, constraints),
        variables=variables,
        model=model,
        flights=flights,
    )


def _choice_variables(
    model: Model, flights: Flights
) -> tuple[list[Any], dict[tuple[int, int], Any]]:
    """Return the variable of each assignment column, and the `assign` variables that have none.

    Where a leg and fleet have copies at several times, the copies get the columns, and `assign` is
    their sum. Those sums are returned by the positions of leg and fleet.
    """
    choices, summed, fleets = [], {}, list(model.fleets)
    copies, shifts = dict(model.depart.items()), flights.copies.shifts.tolist()
    for n, leg in enumerate(model.legs):
        for place, fleet in enumerate(fleets):
            if (copy := copies.get((leg, fleet, 0))) is not None:
                summed[n, place] = model.assign[leg, fleet]
            choices.append(model.assign[leg, fleet] if copy is None else copy)
        choices += [copies.get((leg, fleet, shift)) for shift in shifts[1:] for fleet in fleets]
        choices.append(model.drop[leg])
    return choices, summed


def _substitute_copies(program: Program, columns: Ints, summed: Ints, flights: Flights) -> Program:
    """Replace each `assign` that is a sum of copies by those copies, in the rows and the objective.

    `columns` has the compiled column for each column of the result, or -1 for a copy that isn't
    offered. `summed` has the compiled column of each such `assign` by leg and fleet, or -1.
    """
    legs, shifts, _ = flights.copies.allowed.shape
    of_choice = np.column_stack([np.tile(summed, shifts), np.full(legs, -1)]).ravel()
    real = columns >= 0
    sums = np.where(real, np.r_[of_choice, np.full(len(columns) - len(of_choice), -1)], -1)
    sources = np.r_[columns, sums]
    entries = sources[sources >= 0], np.flatnonzero(sources >= 0) % len(columns)
    into = sparse.csc_array((np.ones(len(entries[0])), entries), (len(program.cost), len(columns)))
    rows = sparse.csc_array(program.rows @ into)
    rows.eliminate_zeros()
    upper = np.where(real, program.upper[columns], 0)
    upper[(sums >= 0) & (program.upper[sums] < 1)] = 0
    # Where the user has fixed an `assign` at 1, the leg's other choices are closed.
    forced = (summed >= 0) & (program.lower[summed] > 0)
    others = np.column_stack(
        [np.tile(forced.sum(axis=1, keepdims=True) > forced, shifts), forced.any(axis=1)]
    )
    upper[: others.size][others.ravel()] = 0
    lower, integer = np.where(real, program.lower[columns], 0), program.integer[columns] | ~real
    return replace(
        program, cost=program.cost @ into, rows=rows, lower=lower, upper=upper, integer=integer
    )


def _count_over_whole_period(model: Model, constraints: list[Any]) -> sparse.csr_array:
    """Return the multiples of the balance rows to add to each fleet's count of aircraft.

    The model counts aircraft at one instant. Adding each node's balance, weighted by the share of
    the period that is still to come, turns that into a mean over the period. Each arc then pays
    for its own duration, so a first-order method needn't pass the price of an aircraft along each
    airport's nodes, one by one.
    """
    row = {id(constraint): n for n, constraint in enumerate(constraints)}
    counts = {fleet: row.get(id(count)) for fleet, count in model.count.items()}
    times = share_to_come(np.array(model.node_periods))
    entries = [
        (time, counts[node[0]], row[id(balance)])
        for time, (node, balance) in zip(times.tolist(), model.balance.items(), strict=True)
        if id(balance) in row and counts[node[0]] is not None
    ]
    values, *places = np.array(entries).reshape(-1, 3).T
    return sparse.csr_array((values, np.array(places, dtype=int)), (len(constraints),) * 2)
