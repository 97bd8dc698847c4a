"""Decide how close to departure each period was observed, which its rows don't always show.

An extract may have no rows where nothing was sold, or rows of zeros for days that are still to
come. Both look like a departure date that stops selling. If other dates sell to many itineraries
from there on, this one hasn't flown yet. If they sell to few, it may have sold nothing by chance.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from fam.arrays import Floats, Ints
from fam.demand.calibration.dated.timeline import departure_weekdays
from fam.errors import InputNote, listed
from fam.instance import Instance
from fam.instance.sales import Bookings, Loads, Snapshots
from fam.warning_log import warn

Table = TypeVar("Table", Bookings, Loads)

_MANY_ROWS = 10


def with_true_ends(instance: Instance, table: Table, periods: tuple[str, ...]) -> Table:
    """Return the table without snapshots that are still to come, and with last ones it omits."""
    if not (rows := table.snapshots) or not rows.are_dated:
        return table
    period, days, sells = table.period[rows.record], rows.days_before, rows.passengers != 0
    _, first_row, date = np.unique(_dates(instance, table), True, True)
    last_row, last_sale = _least(date, days), _least(date, np.where(sells, days, np.inf))
    final = last_row.min()
    is_final = last_row == final

    # The rows with sales that the dates which reach the final day have after each date's last sale.
    selling = np.sort(days[sells & is_final[date]])
    is_silent = np.searchsorted(selling, last_sale) >= _MANY_ROWS * is_final.sum()
    to_come = is_silent[date] & (days < last_sale[date]) & np.isfinite(last_sale[date])
    if to_come.any():
        names = listed([periods[n] for n in np.unique(period[to_come])], 5)
        message = f"{table.file}: nothing sells at the last snapshots of {names}"
        warn(f"{message}, so those are taken as still to come.", InputNote)

    has_own_days = np.bincount(date, ~np.isin(days, days[is_final[date]])) > 0
    is_past = period[first_row] <= period[first_row][is_final].max()
    added = first_row[~is_final & ~is_silent & ~has_own_days & is_past]
    kept, zeros = ~to_come, np.zeros(len(added))
    snapshots = Snapshots(
        np.r_[rows.record[kept], rows.record[added]],
        np.r_[days[kept], zeros + final],
        np.r_[rows.passengers[kept], zeros],
        np.r_[rows.availability[kept], zeros * np.nan],
    )
    return replace(table, snapshots=snapshots)


def last_days(instance: Instance, table: Bookings | Loads) -> Floats:
    """Return for each record the last day before departure that its whole period was seen on."""
    if table.snapshots is None:
        return np.zeros(len(table))
    _, first_row, date = np.unique(_dates(instance, table), True, True)
    last = np.zeros(table.period.max() + 1)
    period = table.period[table.snapshots.record[first_row]]
    np.maximum.at(last, period, _least(date, table.snapshots.days_before))
    return last[table.period]


def _dates(instance: Instance, table: Bookings | Loads) -> Ints:
    """Return a number for each snapshot's date of departure: its period, and its day in that."""
    assert table.snapshots is not None
    if isinstance(table, Bookings):
        leg = instance.itineraries.end_legs[0][table.itinerary]
    else:
        leg = table.first_leg
    return (7 * table.period + departure_weekdays(instance)[leg])[table.snapshots.record]


def _least(group: Ints, values: Floats) -> Floats:
    least = np.full(group.max() + 1, np.inf)
    np.minimum.at(least, group, values)
    return least
