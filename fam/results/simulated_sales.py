"""Write simulated sales as the bookings and loads tables that `fam calibrate` takes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from fam.arrays import Floats, Ints, Plan
from fam.instance import Instance
from fam.instance.on_hand import DEFAULT_BOOKING_DAYS

_SNAPSHOT_DAYS = np.array([84, 70, 56, 42, 35, 28, 21, 14, 10, 7, 4, 2, 0])


def snapshots_of(instance: Instance) -> tuple[Ints, Floats]:
    """Return the days before departure of the snapshots, and their times on the booking curves."""
    booking_days = instance.classes.booking_days or DEFAULT_BOOKING_DAYS
    days = np.unique((_SNAPSHOT_DAYS * booking_days / DEFAULT_BOOKING_DAYS).astype(np.int64))[::-1]
    return days, 1 - days / booking_days


class SoldInTotal(NamedTuple):
    """The bookings by [period, itinerary]."""

    by_period: Floats

    def bookings(self, instance: Instance) -> pd.DataFrame:
        """Return a row for each itinerary and period with sales."""
        period, itinerary = np.nonzero(self.by_period)
        return _bookings(instance, period, itinerary, self.by_period[period, itinerary])

    def loads(self, instance: Instance, plan: Plan) -> pd.DataFrame:
        """Return a row for each period, leg and cabin."""
        return _loads(instance, plan, (_cabin_uses(instance) @ self.by_period.T).T.round(3))


class SoldByDate(NamedTuple):
    """Each period's bookings by [itinerary, snapshot], and the snapshots' days before departure."""

    by_period: list[csr_array]
    days: Ints

    def bookings(self, instance: Instance) -> pd.DataFrame:
        """Return a row for each itinerary, period and snapshot with sales since the one before.

        A snapshot at which nothing sold gets one row of 0, to show that it was taken.
        """
        cells, count = vstack(self.by_period, format="csr").tocoo(), len(instance.itineraries)
        period, snapshot = np.nonzero([sold.sum(axis=0) == 0 for sold in self.by_period])
        row, column = np.r_[cells.row, period * count], np.r_[cells.col, snapshot]
        order, sold = np.lexsort((column, row)), np.r_[cells.data, 0 * period]
        table = _bookings(instance, row[order] // count, row[order] % count, sold[order])
        return table.assign(days_before=self.days[column[order]])

    def loads(self, instance: Instance, plan: Plan) -> pd.DataFrame:
        """Return a row for each period, leg, cabin and snapshot."""
        uses = _cabin_uses(instance)
        load = np.array([(uses @ sold).toarray() for sold in self.by_period])
        table = _loads(instance, plan, load[:, :, 0])
        table = table.loc[table.index.repeat(len(self.days))].reset_index(drop=True)
        days = np.resize(self.days, len(table))
        return table.assign(passengers=load.ravel().astype(np.int64), days_before=days)


def _bookings(
    instance: Instance, period: Ints, itinerary: Ints, passengers: Floats
) -> pd.DataFrame:
    ids = np.array(instance.itineraries.ids, dtype=object)[itinerary]
    return pd.DataFrame({"period": period + 1, "itinerary": ids, "passengers": passengers})


def _loads(instance: Instance, plan: Plan, load: Floats) -> pd.DataFrame:
    """Return the table of a load by [period, cabin of a leg], with the seats that were flown."""
    names = range(1, len(load) + 1), instance.legs.ids, instance.classes.cabins
    table = pd.MultiIndex.from_product(names, names=["period", "leg", "cabin"]).to_frame(False)
    seats = np.tile(instance.seats_of(plan).ravel(), len(load))
    table = table.assign(passengers=load.ravel(), seats=seats)
    return table if len(instance.classes.cabins) > 1 else table.drop(columns="cabin")


def _cabin_uses(instance: Instance) -> csr_array:
    """Return the [cabin of a leg, itinerary] matrix that is 1 where a booking takes a seat."""
    (user, leg), cabins = instance.itineraries.uses, len(instance.classes.cabins)
    arc = leg * cabins + instance.classes.cabin[instance.itineraries.fare_class[user]]
    shape = len(instance.legs) * cabins, len(instance.itineraries)
    return csr_array((np.ones(len(arc)), (arc, user)), shape)
