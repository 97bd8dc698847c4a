"""Read sales by date: total the snapshots of each departure, and keep how they built up."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.errors import counted
from fam.ingest.headers.names import words
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.vocabulary import WORDS
from fam.instance.sales import Snapshots

SERIES_KEYS = "itinerary", "leg", "origin", "destination", "route", "cabin", "class", "airline"
"""The columns of bookings or loads that tell the sales of one period apart."""
_POSITION = "position of the series"  # a column that follows the rows when some are left out
# Running totals fall only by cancellations. These are shares of the sum of all rises.
_MAX_FALLS = 0.5
_HARDLY_ANY_FALLS = 0.05
_MIN_OVERFULL_SHARE = 0.02  # of the departures, from which a reading is impossible
_ROUNDING = 0.01  # passengers


def choose_passengers(table: SheetTable) -> None:
    """Make `on_hand` the table's passengers if it has snapshots, and refuse it if it has none."""
    is_dated = any(table.filled(c) or c in table.held for c in ("days_before", "snapshot_date"))
    if table.filled("on_hand") and is_dated:
        table.set_aside("passengers")
        table.columns["passengers"] = table["on_hand"]
        table.parts["passengers"] = table.parts["on_hand"]
        table.blanks["passengers"] = table.blanks.get("on_hand", [])
    elif "on_hand" in table.columns and table.rows and not table.filled("passengers"):
        table.findings.fault(
            table.label,
            f"column {table.header('on_hand')} needs the day on which it was counted. Add a column "
            "days_before, which is 0 for final sales.",
        )
    elif "on_hand" in table.columns and not is_dated:
        table.set_aside("on_hand")
        table.require("passengers", "give the passengers, or remove the row.")
    for header in table.unread if is_dated and not table.filled("on_hand") else ():
        if words(header) & WORDS["about_cancellations"]:
            table.findings.warn(
                f"{table.label}: column {header!r} isn't read. If the passengers aren't net of "
                "cancellations, subtract those from them."
            )


class SnapshotSeries:
    """The rows of a sales table, grouped so that each series has the snapshots of one departure.

    Rows are in one series if they agree in the period as written and in the `SERIES_KEYS`.
    """

    def __init__(self, table: SheetTable):
        keys = [key for key in SERIES_KEYS if key in table.columns] or ["leg"]
        self._table, self._key = table, keys[0]
        self._is_dated = table.filled("days_before")
        if self._is_dated:
            table.require("days_before", "give the snapshot's days before departure.")
            series = _group([table[column] for column in ("when", *keys) if table.filled(column)])
        else:
            series = np.arange(len(table))
        days = table.numbers("days_before", np.nan if self._is_dated else 0.0)
        # From here on, arrays are in order of series, and then of time.
        self._order = np.lexsort((-days, series))
        self._series, self._days = series[self._order], days[self._order]
        self._follows = np.diff(self._series, prepend=-1) == 0
        self._is_last = np.diff(self._series, append=-1) != 0
        self._refuse_repeats()

    def latest_rows(self) -> SheetTable:
        """Return the table with only the last row of each series, which has the seats flown."""
        if not self._is_dated:
            return self._table.copy(columns=self._table.columns | {_POSITION: self._order.tolist()})
        last = np.sort(self._order[self._is_last])
        table = self._table.take(last.tolist())
        series = np.empty_like(self._series)
        series[self._order] = self._series
        table.columns[_POSITION] = series[last].tolist()
        return table

    def totals(
        self, latest: SheetTable, overfull_share: Callable[[Floats], float]
    ) -> tuple[SheetTable, Snapshots | None]:
        """Return the table from `latest_rows` with each series' totals, and the snapshots.

        `overfull_share` takes a total for each of those rows, and returns the share of the
        departures that couldn't seat so many. That tells running totals from net bookings.
        """
        table, kept = self._table, latest.integers(_POSITION)
        passengers = table.numbers("passengers")[self._order]
        latest = latest.copy()
        if self._is_dated:
            is_running = table.filled("on_hand") or self._are_running(
                passengers, lambda: overfull_share(self._sum(passengers)[kept])
            )
            table.require("passengers", "give the passengers, or remove the row.")
            passengers = self._changes(passengers) if is_running else passengers
            rises, falls = passengers.clip(0).sum(), (-passengers).clip(0).sum()
            if is_running and falls > _MAX_FALLS * rises:
                table.findings.warn(
                    f"{table.label}: column {table.header('passengers')} falls too much for "
                    "running totals. If it holds net bookings, name it passengers."
                )
            latest.columns["passengers"] = self._sum(passengers)[kept].round(9).tolist()
            if table.filled("revenue"):
                latest.columns["revenue"] = self._revenue(passengers, is_running)[kept].tolist()
        _check_totals(latest, self._is_dated)
        availability = table.numbers("availability", np.nan)[self._order]
        days = np.nan_to_num(self._days).clip(0)  # a count after departure is the final one
        if not (days.any() or np.isfinite(availability).any()):
            return latest, None
        position = np.full(self._series.max() + 1, -1)
        position[kept] = np.arange(len(kept))
        snapshots = Snapshots(self._series, days, passengers, availability)
        return latest, snapshots.of_records(position)

    def _sum(self, amounts: Floats) -> Floats:
        return np.bincount(self._series, amounts).astype(float)

    def _changes(self, running: Floats) -> Floats:
        """Return the change in a running total since the series' previous row."""
        return running - np.where(self._follows, np.roll(running, 1), 0)

    def _are_running(self, passengers: Floats, overfull_share: Callable[[], float]) -> bool:
        """Return whether the passengers are plainly running totals, and warn if they may be.

        They are if they seldom fall, and if their sums wouldn't fit in the aircraft.
        """
        table, steps = self._table, self._changes(passengers)[self._follows]
        rises, falls = steps.clip(0).sum(), (-steps).clip(0).sum()
        if not len(steps) or passengers.min() < 0 or falls > _MAX_FALLS * rises:
            return False
        column = f"{table.label}: column {table.header('passengers')}"
        if overfull_share() > _MIN_OVERFULL_SHARE:
            table.findings.note(f"{column} holds running totals, and is read as on_hand.")
            return True
        if falls <= _HARDLY_ANY_FALLS * rises:
            table.findings.warn(
                f"{column} is read as the bookings since the previous snapshot, though it hardly "
                "ever falls. If it holds running totals, name it on_hand."
            )
        return False

    def _revenue(self, passengers: Floats, is_running: bool) -> Floats:
        """Return each series' revenue, or NaN if a row that has passengers lacks it."""
        revenue = self._table.numbers("revenue", np.nan)[self._order]
        if is_running:
            return revenue[self._is_last]
        is_known: Flags = np.isfinite(revenue) | (passengers == 0)
        return self._sum(np.where(is_known, np.nan_to_num(revenue), np.nan)).round(6)

    def _refuse_repeats(self) -> None:
        """Record a fault for each row that repeats a snapshot of its series."""
        table = self._table
        for n in np.flatnonzero(self._follows & (self._days == np.roll(self._days, 1))).tolist():
            record, first = self._order[n], table.rows[self._order[n - 1]]
            when = f"of period {table['when'][record]!r}" if table["when"][record] else ""
            advice = (
                "Remove one, or add them up." if when else "Name each row's period in a column."
            )
            snapshot = f"{counted(int(self._days[n]), 'day')} before departure {when}".strip()
            message = (
                f"{table[self._key][record]!r} is already in row {first}, {snapshot}. {advice}"
            )
            table.fault(record, self._key, message, "repeated snapshots")


def _group(columns: list[list[Any]]) -> Ints:
    """Return a number for each row, which rows share if they agree in all these columns."""
    group = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes = {value: n for n, value in enumerate(dict.fromkeys(column))}
        group = group * len(codes) + np.fromiter(map(codes.__getitem__, column), np.int64)
        group = np.unique(group, return_inverse=True)[1]
    return group


def _check_totals(table: SheetTable, is_dated: bool) -> None:
    """Record a fault for each negative total, unless rounding explains it."""
    for column in ("passengers", "revenue"):
        totals = table.numbers(column)
        for record in np.flatnonzero(totals < 0).tolist():
            if not is_dated:
                message = f"{totals[record]:g} is negative. Only a row with days_before may be."
                table.fault(record, column, message)
            elif column == "passengers" and totals[record] < -_ROUNDING:
                message = (
                    f"its snapshots add up to {totals[record]:g} passengers. The first one must "
                    "hold all that was booked until then."
                )
                table.fault(record, column, message, "negative totals")
            else:
                table.columns[column][record] = 0.0
