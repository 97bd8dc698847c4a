"""Reduce the loads and the markets to what concerns the schedule's airline."""

from collections.abc import Set
from contextlib import suppress
from dataclasses import replace

from fam.errors import InputError
from fam.ingest.building.schedule import Schedule
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.airlines import carriers_of
from fam.ingest.schedule.rows import split_routes
from fam.ingest.traffic.carriers import Airline, our_rows
from fam.ingest.traffic.market_totals import MissingFaresError, our_markets
from fam.settings import Settings
from fam.tables.schema import SALES


def without_aliases(settings: Settings, legs: SheetTable, in_traffic: Set[str]) -> Settings:
    """Return the settings without the chosen airlines that only the traffic tables name."""
    if aliases := in_traffic & set(settings.airline):
        aliases -= {name for carriers in set(carriers_of(legs)) for name in carriers}
    return replace(settings, airline=tuple(n for n in settings.airline if n not in aliases))


def take_our_traffic(tables: dict[str, SheetTable], schedule: Schedule, settings: Settings) -> None:
    """Replace the loads and the markets by our airline's part of them."""
    loads, markets = tables["loads"], tables["markets"]
    if not (loads.rows or markets.rows):
        return
    airline = Airline.of(schedule.legs, schedule.airports, schedule.period, settings.airline)
    split_routes(loads)
    with suppress(InputError):  # it is reported with the other faults of the sales
        tables["loads"] = our_rows(loads, airline)
    if not (markets.rows and markets.usable):
        return
    try:
        needs_fares = not tables["itineraries"].rows
        tables["markets"] = our_markets(markets, airline, schedule.period, needs_fares)
    except InputError as error:
        can_calibrate = isinstance(error, MissingFaresError) and any(tables[n].rows for n in SALES)
        if can_calibrate:
            markets.findings.leave_out(f"{markets.label} is left out: {error}", warning=True)
        else:
            markets.findings.fault(markets.label, str(error))
        tables["markets"] = SheetTable(markets.label, markets.findings, usable=can_calibrate)
