"""From the Pyomo model to its matrix, with the columns in the order that the search expects."""

from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from fam.arrays import Ints
from fam.errors import InfeasibleError, InputError
from fam.model.constraints import Model
from fam.model.flights import Flights
from fam.model.formulation import Formulation
from fam.solver.program import Program


def compile_model(model: Model) -> Formulation:
    flights: Flights = model.flights
    choices, summed = _choice_variables(model, flights)
    arcs = [*model.ground.values(), *model.ferry.values()]
    placed = [*choices, *arcs, *model.aircraft.values(), *model.at_bases.values()]
    ours = [*(variable for variable in placed if variable is not None), *summed.values()]
    for variable in ours:
        if variable.fixed:  # the compiler would leave its column out
            variable.bounds = variable.value, variable.value
            variable.unfix()
    form = _standard_form(model, ours)
    side, limit = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    lower, upper = np.array([variable.bounds for variable in form.columns], dtype=float).T
    program = Program(
        cost=form.c.toarray()[0].astype(float),
        rows=sparse.csc_array(form.A, dtype=float),
        row_lower=np.where(side > 0, -np.inf, limit),
        row_upper=np.where(side < 0, np.inf, limit),
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        integer=np.array([variable.is_integer() for variable in form.columns]),
    )
    family = np.array([row.constraint.parent_component().local_name for row in form.rows])
    variables = [*placed, *form.columns[len(ours) :]]
    if summed:
        column = {id(variable): n for n, variable in enumerate(form.columns)}
        sums = np.full(flights.allowed[:, :-1].shape, -1)
        sums[tuple(np.array(list(summed)).T)] = [column[id(v)] for v in summed.values()]
        columns = np.array([column.get(id(variable), -1) for variable in variables])
        program = _in_copies(program, columns, sums, flights)
    after, bases = len(choices) + len(arcs), len(placed) - len(model.at_bases)
    maintained = len({fleet for fleet, _ in model.at_bases})
    return Formulation(
        program,
        shape=(len(model.legs), len(choices) // len(model.legs)),
        ground_columns=slice(len(choices), after),
        aircraft_columns=slice(after, bases),
        base_columns=np.arange(bases, len(placed)).reshape(maintained or 1, -1),
        cover_rows=family == "cover",
        network_rows=np.isin(family, ["cover", "balance", "through"]),
        spread=_spread(model, [row.constraint for row in form.rows]),
        variables=variables,
        model=model,
        flights=flights,
    )


def _choice_variables(
    model: Model, flights: Flights
) -> tuple[list[Any], dict[tuple[int, int], Any]]:
    """That of each choice, and by leg and fleet those of `assign` that are sums of copies."""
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


def _in_copies(program: Program, columns: Ints, summed: Ints, flights: Flights) -> Program:
    """Put its copies in the place of each `assign` that is their sum, and fill in missing copies.

    `columns` has the compiled column of each of ours, or -1. `summed` has that of `assign`, by leg
    and fleet, or -1.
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
    forced = (summed >= 0) & (program.lower[summed] > 0)
    others = np.column_stack(
        [np.tile(forced.sum(axis=1, keepdims=True) > forced, shifts), forced.any(axis=1)]
    )
    upper[: others.size][others.ravel()] = 0
    lower, integer = np.where(real, program.lower[columns], 0), program.integer[columns] | ~real
    return replace(
        program, cost=program.cost @ into, rows=rows, lower=lower, upper=upper, integer=integer
    )


def _spread(model: Model, constraints: list[Any]) -> sparse.csr_array:
    """Weigh each node's balance by the share of the period that is still to come."""
    row = {id(constraint): n for n, constraint in enumerate(constraints)}
    counts = {fleet: row.get(id(count)) for fleet, count in model.count.items()}
    times = np.array(model.node_periods)
    times = (times - times.max(initial=0)) / max(np.ptp(times) if len(times) else 0, 1)
    entries = [
        (time, counts[node[0]], row[id(balance)])
        for time, (node, balance) in zip(times.tolist(), model.balance.items(), strict=True)
        if id(balance) in row and counts[node[0]] is not None
    ]
    values, *places = np.array(entries).reshape(-1, 3).T
    return sparse.csr_array((values, np.array(places, dtype=int)), (len(constraints),) * 2)


def _standard_form(model: Model, first_columns: list[Any]) -> Any:
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM, column_order=first_columns
        )
    except InfeasibleConstraintException as error:
        raise InfeasibleError([f"A constraint can never hold: {error}"]) from None
    except (PyomoException, ValueError) as error:
        raise InputError(f"The model must stay linear: {error}") from None
    kept = list(map(id, form.columns[: len(first_columns)])) == list(map(id, first_columns))
    if not kept or len(form.objectives) != 1:
        raise InputError("Add to the model, but keep its own constraints and its one objective.")
    return form
