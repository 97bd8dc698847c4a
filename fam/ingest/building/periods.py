"""Convert quantities that a header gives per day, week, month or year to the schedule's period."""

from collections.abc import Iterable

from fam.columns.types import DAYS_IN
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import DAY
from fam.tables.schema import TABLES

# Demand on legs and itineraries is shared out by `per_flight`.
_PER_PERIOD = {
    table: [c for c, column in TABLES[table].items() if getattr(column.kind, "per_period", False)]
    for table in ("fleets", "airports", "stations", "markets")
}


def convert_periods(tables: dict[str, SheetTable], period: int, from_days: bool) -> None:
    """Convert the per-period columns of the fleets, airports, stations and markets.

    `from_days` says that days of operation made the schedule a week. The user may not expect that,
    so a column whose header names no period gets a warning.
    """
    days, name = period // DAY, "day" if period == DAY else "week"
    for table, column in ((tables[t], c) for t, columns in _PER_PERIOD.items() for c in columns):
        if (given := table.days_in(column)) and given != days:
            table.columns[column] = [value and value * days / given for value in table[column]]
            _note_conversion(table, column, f"a {name}")
        elif from_days and not given and any(table[column]) and not table.filled("total"):
            header = table.header(column)
            table.findings.warn(
                f"{table.label}: the schedule is a week, so {header} is read as per week. Head it "
                f'"{header} (per day)" or "{header} (per week)".'
            )


def per_flight(offers: SheetTable, times_a_week: Iterable[int]) -> None:
    """Convert demand per week, month or year to demand for each day on which it is offered."""
    columns = "demand", *offers.cabins("demand").values()
    periods = {column: days for column in columns if (days := offers.days_in(column) or 1) > 1}
    counts = list(times_a_week) if periods else []
    for column, days in periods.items():
        pairs = zip(offers[column], counts, strict=True)
        offers.columns[column] = [value and value * 7 / (days * count) for value, count in pairs]
        if days != 7 or set(counts) != {1}:
            _note_conversion(offers, column, "each day that it is offered")


def _note_conversion(table: SheetTable, column: str, target: str) -> None:
    unit = next(unit for unit in table.units(column) if unit in DAYS_IN)
    table.findings.note(
        f"{table.label}: {table.header(column)} is {unit}, and is converted to {target}."
    )
