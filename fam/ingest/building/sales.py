"""Build an instance's sales from its bookings and loads tables."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np

from fam.arrays import Floats
from fam.columns.cabins import same_cabin
from fam.columns.findings import Findings
from fam.errors import InputError, listed
from fam.ingest.building.loads import build_loads, choose_rows, refuse_repeated
from fam.ingest.building.sales_periods import index_periods, without_part_weeks
from fam.ingest.building.snapshots import SnapshotSeries, choose_passengers
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import WEEK, Instance
from fam.instance.sales import Bookings, Loads, Sales
from fam.tables import limits

_OFFER_ID = re.compile(r"(.+?)(?:/([1-7]))?(?:/([^/\d][^/]*))?")  # plain id, /weekday, /cabin
_YEAR = re.compile(r"((?:19|20)\d\d)-")
_OVERFULL = 1.1  # times the seats


def with_sales(instance: Instance, tables: dict[str, SheetTable], findings: Findings) -> Instance:
    """Return the instance with its sales.

    Faults in the sales are errors only if the instance has no demand. Otherwise they are stored
    with the sales, and give a warning.
    """
    bookings, loads = tables["bookings"], tables["loads"]
    own = Findings(numeric_ids=findings.numeric_ids)
    for table in (table for table in (bookings, loads) if table.findings is not findings):
        own.faults += table.findings.faults
        own.warnings |= table.findings.warnings
        own.left_out += table.findings.left_out
        own.numeric_ids |= table.findings.numeric_ids
        if table.usable and not table.rows:
            own.fault(table.label, "the table has no rows. Fill it in, or remove it.")
    bookings, loads = (
        table.copy(findings=own) if table.usable else SheetTable(table.label, own)
        for table in (bookings, loads)
    )
    for table in (bookings, loads):
        choose_passengers(table)
    loads = choose_rows(loads, instance)
    for table in (bookings, loads):
        table.report_held_faults()
    weekly = instance.period == WEEK
    periods = index_periods([bookings, loads], weekly, instance.settings.dates)
    if len(periods) * (len(instance.itineraries) + len(instance.legs)) > limits.PERIOD_CELLS:
        raise InputError(
            f"Periods times itineraries and legs is over the limit of {limits.PERIOD_CELLS:,}."
        )
    sold = _bookings(without_part_weeks(bookings, periods), instance)
    flown = _loads(loads, instance)
    _check_years(periods, instance.account.start, loads if loads.rows else bookings)
    _check_fares(tables["itineraries"], sold)
    fares = tables["legs"].numbers("own_fare", np.nan)
    faults = tuple(sorted(dict.fromkeys(own.faults), key=lambda f: (f.file, f.row or 0)))
    findings.warnings |= own.warnings
    if instance.account.lacks_demand:
        findings.faults += faults
    elif faults:
        findings.warn(f"The sales can't be calibrated on as they are. {faults[0]}")
    account = replace(instance.account, left_out=(*instance.account.left_out, *own.left_out))
    sales = Sales(periods, sold, flown, tables["itineraries"].filled("cv"), fares, faults)
    sales = sales.with_records(sold, flown, np.union1d(sold.period, flown.period))
    return replace(instance, sales=sales, account=account)


def _bookings(table: SheetTable, instance: Instance) -> Bookings:
    """Match each row of the bookings table to an itinerary, and total its snapshots."""
    known = instance.itineraries.position
    if table.rows and not known:
        message = "there are no itineraries to go with it. Add a table with their legs and fares."
        table.findings.fault(table.label, message)
        table = SheetTable(table.label, table.findings)
    series = SnapshotSeries(table)
    table = series.latest_rows()
    if not known.keys() >= set(table["itinerary"]):
        table = _by_day_and_cabin(table, known)
    itinerary, period = table.positions("itinerary", known, "itinerary"), table.integers("period")
    refuse_repeated(table, "itinerary", itinerary)

    def overfull_share(passengers: Floats) -> float:
        """Return the share of the departures whose seats these passengers would far exceed."""
        from scipy.sparse import csr_array

        user, leg = instance.itineraries.uses
        uses = csr_array((np.ones(len(leg)), (user, leg)), (len(known), len(instance.legs)))
        cells, shape = (period, itinerary.clip(0)), (period.max() + 1, len(known))
        load = (csr_array((passengers, cells), shape) @ uses).tocoo()
        return _overfull_share(load.data, _most_seats(instance)[load.col])

    table, snapshots = series.totals(table, overfull_share)
    figures = table.numbers("passengers"), table.numbers("revenue", np.nan)
    return Bookings(table.label, period, *figures, itinerary, snapshots=snapshots)


def _loads(table: SheetTable, instance: Instance) -> Loads:
    """Total the snapshots of each row of the loads table, and match the rows to legs."""
    series = SnapshotSeries(table)
    table = series.latest_rows()
    seats = table.numbers("seats", _most_seats(instance).max() * table.numbers("departures", 1.0))
    table, snapshots = series.totals(table, lambda load: _overfull_share(load, seats))
    loads, record = build_loads(table, instance)
    return replace(loads, snapshots=snapshots and snapshots.of_records(record))


def _most_seats(instance: Instance) -> Floats:
    """Return each leg's seats in the largest fleet."""
    return instance.seats.sum(axis=2).max(axis=1)


def _overfull_share(load: Floats, seats: Floats) -> float:
    return float(np.sum(load > _OVERFULL * seats) / max(len(load), 1))


def _by_day_and_cabin(table: SheetTable, known: dict[str, int]) -> SheetTable:
    """Replace each plain id by the id of the itinerary on the row's weekday and in its cabin."""
    offers, unmatched = defaultdict[str, dict[tuple[int, str], str]](dict), set()
    for name in known:
        if match := _OFFER_ID.fullmatch(name):
            offers[match[1]][int(match[2] or 0), match[3] or ""] = name
    names = list(table["itinerary"])
    rows = zip(names, table["weekday"], table["cabin"], strict=True)
    for n, (name, day, cabin) in enumerate(rows):
        if name in known or name not in offers:
            continue
        days, cabins = map(set, zip(*offers[name], strict=True))
        day = day if any(days) else 0
        cabin = same_cabin(cabin or "", cabins) or ""
        if (day, cabin) in offers[name]:
            names[n] = offers[name][day, cabin]
            continue
        unmatched.add(n)
        advice = f"Write one like {min(offers[name].values())!r}"
        lacks_date = any(days) and not day
        if lacks_date or cabin not in cabins:
            advice += f", or give each row its {'date as period' if lacks_date else 'cabin'}"
            message = f"{name!r} stands for several itineraries. {advice}."
            table.fault(n, "itinerary", message, "unclear ids")
        elif table["passengers"][n]:
            message = f"{name!r} isn't offered on that day. {advice}."
            table.fault(n, "itinerary", message, "unclear ids")
    table.columns["itinerary"] = names
    return table.without(unmatched)


def _check_years(periods: tuple[str, ...], schedule_date: date | None, table: SheetTable) -> None:
    """Warn if every period of the sales is dated, and none is within a year of the schedule."""
    years = [int(match[1]) for name in periods if (match := _YEAR.match(name))]
    if not (schedule_date and years and len(years) == len(periods)):
        return
    if min(abs(year - schedule_date.year) for year in years) > 1:
        table.findings.warn(
            f"{table.label}: the sales are from {listed(periods, 3)}, but the schedule is from "
            f"{schedule_date:%Y-%m}. Demand may have changed in between."
        )


def _check_fares(itineraries: SheetTable, sold: Bookings) -> None:
    """Record a fault for each booked itinerary that has neither a fare nor a revenue."""
    if itineraries.rows and None in itineraries["fare"]:
        earning = set(sold.itinerary[(sold.revenue >= 0) & (sold.passengers > 0)].tolist())
        selling = set(sold.itinerary[sold.passengers > 0].tolist())
        for n in sorted(selling - earning - {-1}):
            if itineraries["fare"][n] is None:
                itineraries.fault(n, "fare", "there is no fare, and no revenue in the bookings.")
