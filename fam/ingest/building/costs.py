"""Build each fleet's cost on each leg: from hourly rates, a costs table or a column per fleet."""

import re

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.columns.types import AMOUNT
from fam.errors import listed
from fam.ingest.building.schedule import Schedule
from fam.ingest.headers.names import split_header
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.parsing.values import parse_column
from fam.instance import Fleets
from fam.text import squeeze

_BIG_M = re.compile(r"10{5,}|9{5,}")  # means "not allowed", if far above the real costs
_BIG_M_RATIO = 10  # the least ratio of such a cost to the median real one
FREE_FLYING = "free flying"
"""The key of the warning that some legs have no cost, by which it can be muted."""


def build_costs(
    tables: dict[str, SheetTable], schedule: Schedule, fleets: Fleets
) -> tuple[Floats, Flags, Flags]:
    """Return the costs by [leg, choice], the permitted [leg, fleet] pairs, and the legs in a table.

    If a table gives a leg's costs, only the fleets that it lists may fly that leg. Other legs are
    priced by the fleets' rates.
    """
    rates, table, legs = tables["fleets"], tables["costs"], schedule.legs
    given = np.full((len(legs), len(fleets)), np.nan)
    has_costs = np.zeros(len(legs), dtype=bool)
    wide = table.rows and "cost" not in table.columns and fleet_columns(table, fleets)
    table.refuse_repeats("leg", *([] if wide else ["fleet"]))
    usable = table if tables["legs"].usable else table.take([])
    table, leg = schedule.names.row_per_leg(usable, "leg")
    tables["costs"] = table
    if wide:
        _fill_from_columns(table, wide, leg, fleets, given, has_costs)
    elif table.rows:
        table.require("fleet", "name the fleet in each row, or give each fleet a column.")
        table.require("cost", "give one in each row. A fleet that may not fly the leg has no row.")
        fleet = table.positions("fleet", rates.known(fleets), "fleet")
        good = (leg >= 0) & (fleet >= 0)
        given[leg[good], fleet[good]], has_costs[leg[good]] = table.numbers("cost")[good], True

    on_legs = fleet_columns(tables["legs"], fleets)
    if on_legs and table.rows:
        table.findings.warn(
            f"{tables['legs'].label}: its costs under {listed(list(on_legs.values()))} aren't "
            f"used, as {table.label} gives the costs. Keep one of the two."
        )
    elif on_legs and not wide:
        _fill_from_columns(tables["legs"], on_legs, np.arange(len(legs)), fleets, given, has_costs)

    by_rates = costs_by_rates(rates, legs.block)
    priced = list(filter(rates.filled, ("cost_per_hour", "cost_per_departure")))
    if fleets and not (has_costs.all() or priced or table.findings.faults):
        free = [legs.ids[n] for n in np.flatnonzero(~has_costs)]
        table.findings.warn(
            f"No cost is given for {listed(free, 4)}, so flying is free there. Add cost_per_hour "
            "to the fleets, or rows to the costs table.",
            once=FREE_FLYING,
        )
    for rate in priced:
        if not has_costs.all() and (blank := [fleets.ids[n] for n in rates.blanks.get(rate, ())]):
            table.findings.warn(
                f"{rates.label}: {rates.header(rate)} is empty for {listed(blank)}, and is read as "
                "0. Fill it in: saving as CSV empties all but the first of merged cells."
            )
    cost = np.column_stack([np.where(np.isnan(given), by_rates, given), np.zeros(len(legs))])
    return cost, ~(np.isnan(given) & has_costs[:, None]), has_costs


def costs_by_rates(fleets: SheetTable, block: Ints) -> Floats:
    """Return the costs by [leg, fleet] that follow from the rates per hour and per departure."""
    by_time = np.outer(block / 60, fleets.numbers("cost_per_hour"))
    return by_time + fleets.numbers("cost_per_departure")


def fleet_columns(table: SheetTable, fleets: Fleets) -> dict[int, str]:
    """Return, by fleet, the unread header that is the fleet's name, alone or with "cost"."""
    columns: dict[int, str] = {}
    for fleet, name in enumerate(map(squeeze, fleets.ids)):
        forms = {name, f"cost{name}", f"{name}cost"} - {""}
        for header in table.unread:
            if header == fleets.ids[fleet] or forms.intersection(split_header(header).stems):
                if fleet in columns:
                    table.findings.fault(
                        table.label,
                        f"columns {columns[fleet]} and {header} both name one fleet. Remove one.",
                    )
                columns[fleet] = header
    return columns


def _fill_from_columns(
    table: SheetTable,
    columns: dict[int, str],
    leg: Ints,
    fleets: Fleets,
    given: Floats,
    has_costs: Flags,
) -> None:
    """Read a cost column for each fleet into `given`, and mark the legs in `has_costs`.

    `leg` is the leg of each record. A huge round cost, such as 999999, forbids the fleet on that
    leg.
    """
    good = leg >= 0
    for fleet, header in columns.items():
        cells = table.unread[header]
        table.parts[f"cost of {fleets.ids[fleet]}"] = [header]
        costs = np.array(parse_column(table, header, AMOUNT, cells), dtype=float)
        given[leg[good], fleet] = costs[good]
        table.report_held_faults()
        has_costs[leg[good]] |= np.array([cell != "" for cell in cells], dtype=bool)[good]
    values = given[np.isfinite(given)]
    if len(values) and np.isin(values, (0, 1)).all():
        message = "the fleets' columns hold only 0 and 1, and would be read as costs. Rename them."
        table.findings.fault(table.label, message)
    suspects = [v for v in np.unique(values[values >= 99_999]) if _BIG_M.fullmatch(f"{v:.15g}")]
    real = values[~np.isin(values, suspects)]
    for value in suspects:
        if len(real) and value > _BIG_M_RATIO * np.median(real) and value > 2 * real.max():
            given[given == value] = np.nan
            message = f"a cost of {value:,.0f} is read as: this fleet may not fly this leg."
            table.findings.warn(f"{table.label}: {message}")
    if absent := [name for n, name in enumerate(fleets.ids) if n not in columns]:
        table.findings.warn(
            f"{table.label}: no cost column for {listed(absent)}, so it may not fly."
        )
