"""Find the network in a program: its balance rows, through flights and aircraft counts."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fam.arrays import Flags, Ints
from fam.plugin.matrix.editing import define, marked, pattern, row_lengths, unit_equalities
from fam.plugin.user_model import Expressions
from fam.search.matrix import connected_parts
from fam.solver.program import Program

_FEWEST_COUNTED_ARCS = 3
_AIRCRAFT_ON_AN_ARC = range(1, 15)  # an arc that lasts several periods takes an aircraft for each


class AircraftCounts(NamedTuple):
    program: Program
    columns: Ints
    """By fleet. Where no count was found, the column is 0."""
    rows: Ints
    """The row that sets each of those columns, or -1."""


def through_flights(program: Program, flying: Ints) -> list[list[int]]:
    """Group the legs that rows force to have the same fleet. `flying` is by [leg, fleet]."""
    rows, fleets = program.rows.tocsr(), flying.shape[1]
    is_tie = (row_lengths(rows) == 2) & (rows.sum(axis=1) == 0)
    starts = rows.indptr[:-1][is_tie & (program.row_lower == 0) & (program.row_upper == 0)]
    ends = rows.indices[starts], rows.indices[starts + 1]
    ties = sparse.csr_array((np.ones(len(starts)), ends), (rows.shape[1],) * 2)
    labels = connected_components(ties, directed=False)[1][flying]
    chains = defaultdict[tuple[int, ...], list[int]](list)
    for leg, key in enumerate(np.where(program.upper[flying] > 0, labels, -1).tolist()):
        chains[tuple(key) if max(key) >= 0 else (leg,) * (fleets + 1)].append(leg)
    return sorted(chains.values())


def balance_rows(program: Program, is_choice: Flags) -> Flags:
    """Mark the rows that conserve flow, and those that tie legs together.

    They are equations with entries of one size and both signs. An aircraft count may look the same,
    so it is told apart by its total, or by giving arcs a third row.
    """
    gains, losses = pattern(program.rows.maximum(0)), pattern(program.rows.minimum(0))
    is_arc = (~is_choice).astype(float)
    found = unit_equalities(program) & (row_lengths(gains) > 0) & (row_lengths(losses) > 0)
    for one, many in ((gains, losses), (losses, gains)):
        is_total = (row_lengths(one) == 1) & (one @ is_arc == 1)
        found &= ~(is_total & (many @ is_arc >= _FEWEST_COUNTED_ARCS))
    arcs = sparse.csr_array((gains + losses) * is_arc)
    while (in_third_row := found @ arcs > 2).any():
        # Remove each row that has more such arcs than any row with which it shares one.
        crowded = sparse.csr_array(arcs * in_third_row * found[:, None])
        rank = crowded.sum(axis=1) + np.linspace(0, 0.5, len(found))
        highest = sparse.csr_array(crowded * rank[:, None]).max(axis=0).toarray()
        highest_beside = sparse.csr_array(crowded * highest).max(axis=1).toarray()
        found &= (rank < 1) | (rank < highest_beside)
    # An equation between two totals looks the same too, but no arcs lead from it to a leg.
    part_of_row, part_of_column = connected_parts(sparse.csc_array(program.rows[found]))
    found[found] = np.isin(part_of_row, part_of_column[is_choice])
    return found


def with_aircraft_columns(
    program: Program, choices: Ints, is_balance: Flags, is_flow: Flags
) -> AircraftCounts:
    """Give each fleet a column for the aircraft that its count adds up.

    The count is the row outside the network that has the most of the fleet's arcs, each a few
    times. If it already sets a column, that is the fleet's. Otherwise a column and a row are added.
    """
    fleet_count, rows, width = choices.shape[1] - 1, program.rows.tocsr(), len(program.cost)
    fleet_of = _fleet_of_columns(program, choices, is_balance)
    in_network = is_flow | marked(choices, width)
    arc_counts = pattern(rows) @ is_flow.astype(float) * ~is_balance
    columns, defining = np.full(fleet_count, -1), np.full(fleet_count, -1)
    entries: dict[int, list[tuple[int, int, float]]] = {}
    for row in np.argsort(-arc_counts, kind="stable")[: np.count_nonzero(arc_counts)].tolist():
        places = slice(*rows.indptr[row : row + 2])
        members, values = rows.indices[places], rows.data[places]
        values = values / min(values[is_flow[members]], key=abs)
        counted, fleet = in_network[members], int(fleet_of[members].max())
        is_own_arc = (fleet_of[members] == fleet) & (program.lower[members] >= 0)
        is_count = (is_own_arc & np.isin(values, _AIRCRAFT_ON_AN_ARC))[counted].all()
        if not is_count or fleet < 0 or fleet in entries:
            continue
        is_equation = program.row_lower[row] == program.row_upper[row] == 0
        total = members[~counted]
        if is_equation and values[~counted].tolist() == [-1] and total[0] not in columns:
            columns[fleet], defining[fleet], entries[fleet] = total[0], row, []
        else:
            terms = zip(members[counted].tolist(), values[counted].tolist(), strict=True)
            entries[fleet] = [(fleet, column, value) for column, value in terms]
    missing = np.flatnonzero(columns < 0)
    every = [entry for own in entries.values() for entry in own]
    counts = Expressions.of(every, np.zeros(fleet_count), width).take(missing)
    added_rows = len(is_balance) + np.arange(len(missing))
    defining[missing] = np.where(row_lengths(counts.terms), added_rows, -1)
    program, columns[missing] = define(program, counts, np.inf, False)
    return AircraftCounts(program, columns, defining)


def _fleet_of_columns(program: Program, choices: Ints, is_balance: Flags) -> Ints:
    """Return the fleet of each column, by the choices that the network connects it with, or -1."""
    part = connected_parts(sparse.csc_array(program.rows[is_balance]))[1]
    flying = choices[:, :-1]
    fleets = np.broadcast_to(np.arange(flying.shape[1]), flying.shape)
    pairs = set(zip(part[flying].ravel().tolist(), fleets.ravel().tolist(), strict=True))
    fleets_in_part = Counter(label for label, _ in pairs)
    fleet_of_part = np.full(len(part) + len(is_balance), -1)
    for label, fleet in pairs:
        fleet_of_part[label] = fleet if fleets_in_part[label] == 1 else -1
    return fleet_of_part[part]
