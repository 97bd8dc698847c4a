"""Arrange a user's program as the search's matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fam.arrays import Flags, Floats, Ints
from fam.model.formulation import PlanMatrix
from fam.plugin.matrix.choices import cover_rows, with_drop_columns, with_fleet_columns
from fam.plugin.matrix.costs import with_costs_on_choices
from fam.plugin.matrix.editing import implied_maximum, marked, pattern
from fam.plugin.matrix.network import balance_rows, through_flights, with_aircraft_columns
from fam.plugin.matrix.relaxing import (
    estimate_sizes,
    with_counts_spread,
    with_rows_centred,
    with_rows_scaled,
    without_slack_columns,
)
from fam.plugin.user_model import UserModel
from fam.solver.program import Program


@dataclass(frozen=True, eq=False, kw_only=True)
class UserMatrix(PlanMatrix):
    """The user's program, with columns added so that each leg has exactly one choice."""

    user_columns: Ints
    """The column that holds each of the user's."""
    count_rows: Ints
    """The rows that add up a fleet's aircraft."""
    may_have_two_fleets: Flags
    """Marks the legs for which no single row of the user's rules out a second fleet."""

    @cached_property
    def column_sizes(self) -> Floats:
        return estimate_sizes(self.program, self.aircraft_columns.stop)

    def relaxed(self) -> Program:
        is_balance = self.network_rows & ~self.cover_rows
        program = without_slack_columns(self.program, self.aircraft_columns.stop)
        program = with_counts_spread(program, is_balance, self.count_rows)
        program = with_rows_centred(program, self.cover_rows)
        return with_rows_scaled(program, self.column_sizes).with_singleton_rows_as_bounds()

    def user_solution(self, x: Floats) -> Floats:
        """Return the values of the user's columns."""
        return x.clip(self.program.lower, self.program.upper)[self.user_columns]


def arrange(user: UserModel, departure: Ints, period: int) -> UserMatrix:
    """Return the matrix for a model of the legs with these departure times.

    Raises:
        NoPlanError: If single rows already show that it has no plan.
    """
    legs = len(departure)
    fleets = len(user.assign.constant) // legs
    program, flying = with_fleet_columns(user.program, user.assign, fleets)
    chains = through_flights(program, flying)
    must_fly, may_have_two = _fleets_on_each_leg(user, fleets, chains)
    program, drop = with_drop_columns(program, flying, must_fly)
    choices = np.column_stack([flying, drop])
    program = with_costs_on_choices(program, marked(choices, len(program.cost)))

    is_choice = marked(choices, len(program.cost))
    is_balance = balance_rows(program, is_choice)
    is_flow = (is_balance @ pattern(program.rows) > 0) & ~is_choice
    program, aircraft, count_rows = with_aircraft_columns(program, choices, is_balance, is_flow)

    height, width = program.rows.shape
    program = program.with_rows(cover_rows(choices, width), np.ones(legs), np.ones(legs))
    placed = np.r_[choices.ravel(), np.flatnonzero(is_flow), aircraft]
    order = np.r_[placed, np.flatnonzero(~marked(placed, width))]
    is_cover = np.arange(height + legs) >= height
    return UserMatrix(
        program=_with_columns_in(order, program),
        fleet_count=fleets,
        shifts=np.zeros(1, np.int64),
        departure=departure,
        period=period,
        chains=chains,
        flow_columns=slice(choices.size, len(placed) - fleets),
        aircraft_columns=slice(len(placed) - fleets, len(placed)),
        cover_rows=is_cover,
        network_rows=is_cover | marked(np.flatnonzero(is_balance), height + legs),
        user_columns=np.argsort(order)[: len(user.program.cost)],
        count_rows=count_rows[count_rows >= 0],
        may_have_two_fleets=may_have_two,
    )


def _fleets_on_each_leg(
    user: UserModel, fleets: int, chains: list[list[int]]
) -> tuple[Flags, Flags]:
    """Mark the legs that a row gives at least one fleet, and those that none limits to one."""
    terms, constant = user.assign.sums_of(fleets)
    must_fly = constant - implied_maximum(user.program, -terms) > 0.5
    may_have_two = constant + implied_maximum(user.program, terms) > 1.5
    for chain in (chain for chain in chains if len(chain) > 1):
        must_fly[chain], may_have_two[chain] = must_fly[chain].any(), may_have_two[chain].all()
    return must_fly, may_have_two


def _with_columns_in(order: Ints, program: Program) -> Program:
    rows = sparse.csc_array(program.rows[:, order])
    rows.sort_indices()
    bounds = program.lower[order], program.upper[order], program.integer[order]
    return Program(program.cost[order], rows, program.row_lower, program.row_upper, *bounds)
