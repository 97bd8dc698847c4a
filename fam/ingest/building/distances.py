"""Each leg's distance in kilometres, whatever unit its column is in."""

import numpy as np

from fam.arrays import Floats
from fam.columns.types import KILOMETRES
from fam.ingest.parsing.sheet_table import SheetTable

_UNITS = {"miles": "miles", "nm": "nautical miles", "km": "km"}
_TOLERANCE = 0.06  # under half the step from miles to nautical miles


def find_distances(legs: SheetTable, fleets: SheetTable, stated: Floats, by_code: Floats) -> Floats:
    """The great circles are from the positions `stated`, and else `by_code`, which only check."""
    given, header = legs.numbers("distance_km", np.nan), legs.header("distance_km")
    unit, range_unit = _unit(legs, "distance_km"), _unit(fleets, "range_km")
    circle = np.where(np.isnan(stated), by_code, stated)
    comparable = (given > 0) & (circle > 0)
    ratio = float(np.median(circle[comparable] / given[comparable])) if comparable.any() else None
    shown = next(
        (u for u, km in KILOMETRES.items() if ratio and abs(ratio / km - 1) < _TOLERANCE), None
    )
    ranged = fleets.filled("range_km")
    if unit is None and shown not in (None, "km"):
        given = given * KILOMETRES[shown]
        legs.findings.note(
            f"{legs.label}: {header} is read as {_UNITS[shown]}, as the airports' positions show."
        )
        if ranged and range_unit is None:
            fleets.columns["range_km"] = [
                km and km * KILOMETRES[shown] for km in fleets["range_km"]
            ]
            fleets.findings.warn(
                f"{fleets.label}: {fleets.header('range_km')} is read as {_UNITS[shown]} too. If "
                'it isn\'t, add its unit to the header, as in "Range (km)".'
            )
    elif ratio and not 0.6 < ratio < 1.15:
        legs.findings.warn(
            f"{legs.label}: {header} is read as {_UNITS[unit or 'km']}, but the great circles "
            f"between the airports are {ratio:.2f} times as long. Check its unit."
        )
    elif ranged and legs.filled("distance_km") and (unit is None) != (range_unit is None):
        table, column = (fleets, "range_km") if unit else (legs, "distance_km")
        if unit not in (None, "km") or (unit is None and ratio is None):
            table.findings.warn(
                f"{table.label}: {table.header(column)} has no unit, and is read as km. Add its "
                'unit to the header, as "(km)" or "(miles)".'
            )
    for table, column, named in ((legs, "distance_km", unit), (fleets, "range_km", range_unit)):
        if named not in (None, "km"):
            table.findings.note(
                f"{table.label}: {table.header(column)} is converted from {_UNITS[named]} to km."
            )
    return np.where(np.isnan(given), stated, given)


def _unit(table: SheetTable, column: str) -> str | None:
    if column not in table.parts:
        return "km"
    return next((unit for unit in table.units(column) if unit in KILOMETRES), None)
