"""Convert between the uncertainty table, which calibration writes, and `Uncertainty`.

Its `quantity` says what a row holds: the draws of the factor on all `recapture` rates, the draws of
the factor on one itinerary's `demand`, or why the sales don't show the demand of one `leg`.
"""

import numpy as np

from fam.columns.table import Table
from fam.instance import Instance, Uncertainty
from fam.instance.account import Columns
from fam.tables.schema import DRAW_COLUMNS

_MIN_DRAWS = 4


def build_uncertainty(table: Table, instance: Instance) -> Uncertainty | None:
    """Build the uncertainty from its table, or return None if it has no rows.

    Rows of legs and itineraries that have been removed since the calibration are passed over.
    """
    if not table.rows:
        return None
    columns = [name for name in DRAW_COLUMNS if name in table.columns]
    if len(columns) < _MIN_DRAWS:
        message = f"it needs at least {_MIN_DRAWS} draws. Calibrate again, or remove the table."
        table.findings.fault(table.label, message)
        return None
    table.refuse_repeats("quantity", "id")
    draws = np.array([table.numbers(name, 1.0) for name in columns])
    demand, recapture = np.ones((len(draws), len(instance.itineraries))), np.ones(len(draws))
    reasons, legs, itineraries = [""] * len(instance.legs), instance.legs, instance.itineraries
    rows = zip(table["quantity"], table["id"], table["cannot_tell"], strict=True)
    for record, (quantity, name, reason) in enumerate(rows):
        if quantity == "recapture":
            recapture = draws[:, record]
        elif quantity == "demand" and name in itineraries.position:
            demand[:, itineraries.position[name]] = draws[:, record]
        elif quantity == "leg" and name in legs.position:
            reasons[legs.position[name]] = reason or ""
        elif quantity not in ("demand", "leg", None):
            table.fault(record, "quantity", f"{quantity!r} is not demand, recapture or leg.")
    return Uncertainty(demand, recapture, tuple(reasons))


def uncertainty_columns(instance: Instance) -> Columns:
    """Return the uncertainty table, which is empty if the instance has none."""
    if (uncertainty := instance.uncertainty) is None:
        return {}
    legs = [n for n, reason in enumerate(uncertainty.cannot_tell) if reason]
    varied = np.flatnonzero((uncertainty.demand != 1).any(axis=0))
    no_draws = np.full((len(uncertainty.recapture), len(legs)), np.nan)
    draws = np.c_[uncertainty.recapture, no_draws, uncertainty.demand[:, varied]]
    leg_ids, itinerary_ids = instance.legs.ids, instance.itineraries.ids
    return {
        "quantity": ["recapture", *["leg"] * len(legs), *["demand"] * len(varied)],
        "id": ["", *(leg_ids[n] for n in legs), *(itinerary_ids[n] for n in varied)],
        "cannot_tell": ["", *(uncertainty.cannot_tell[n] for n in legs), *[""] * len(varied)],
        **dict(zip(DRAW_COLUMNS, draws.tolist(), strict=False)),
    }
