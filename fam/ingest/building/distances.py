"""Convert the legs' distances to kilometres, whatever unit their column is in."""

import numpy as np

from fam.arrays import Floats
from fam.columns.types import KILOMETRES
from fam.ingest.parsing.sheet_table import SheetTable

_UNITS = {"miles": "miles", "nm": "nautical miles", "km": "km"}
_TOLERANCE = 0.06  # under half the step from miles to nautical miles


def find_distances(legs: SheetTable, fleets: SheetTable, stated: Floats, by_code: Floats) -> Floats:
    """Return each leg's distance in km: from its column, or else the `stated` great circle.

    `stated` comes from the positions in the airports table, and `by_code` from looking up the
    airports' codes. Both serve to check the column's unit, or to infer it. An inferred unit is
    applied to the fleets' ranges too, if they have none.
    """
    given, header = legs.numbers("distance_km", np.nan), legs.header("distance_km")
    unit, range_unit = _unit(legs, "distance_km"), _unit(fleets, "range_km")
    circle = np.where(np.isnan(stated), by_code, stated)
    comparable = (given > 0) & (circle > 0)
    ratio = float(np.median(circle[comparable] / given[comparable])) if comparable.any() else None
    fitting = (u for u, km in KILOMETRES.items() if ratio and abs(ratio / km - 1) < _TOLERANCE)
    inferred = next(fitting, None)
    has_range = fleets.filled("range_km")
    if unit is None and inferred not in (None, "km"):
        name, factor = _UNITS[inferred], KILOMETRES[inferred]
        given = given * factor
        legs.findings.note(
            f"{legs.label}: {header} is read as {name}, as the airports' positions show."
        )
        if has_range and range_unit is None:
            fleets.columns["range_km"] = [value and value * factor for value in fleets["range_km"]]
            fleets.findings.warn(
                f"{fleets.label}: {fleets.header('range_km')} is read as {name} too. If "
                'it isn\'t, add its unit to the header, as in "Range (km)".'
            )
    elif ratio and not 0.6 < ratio < 1.15:
        legs.findings.warn(
            f"{legs.label}: {header} is read as {_UNITS[unit or 'km']}, but the great circles "
            f"between the airports are {ratio:.2f} times as long. Check its unit."
        )
    elif has_range and legs.filled("distance_km") and (unit is None) != (range_unit is None):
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
    """Return the unit of distance that a column's header states, or None."""
    if column not in table.parts:
        return "km"
    return next((unit for unit in table.units(column) if unit in KILOMETRES), None)
