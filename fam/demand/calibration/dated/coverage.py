"""Find what the snapshots can't show, because nothing was on sale to show it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags
from fam.demand.calibration import diagnostics
from fam.demand.calibration.dated import errors
from fam.demand.calibration.dated.evidence import PeriodFit
from fam.demand.calibration.dated.series import Series
from fam.demand.calibration.observations import Observations

FILLS_TOO_SOON = "full by the first snapshot"
"""The reason that the results give for an arc in `Coverage.fills_too_soon`."""

# A segment is unseen if fewer series than this, and a smaller share, were open in it in any period.
_FEW_CELLS = 30
_SMALL_SHARE = 0.25


class Coverage(NamedTuple):
    """The gaps in what was observed."""

    unseen: Flags
    """[curve, segment]: where nearly all series were closed, so that its share can't be fitted."""
    fills_too_soon: Flags
    """For each arc, whether it is full before the snapshots can show its demand."""
    obstacle: str
    """Why the gaps are too large for the fit, or "" if they aren't."""


def coverage(
    series: Series, periods: Sequence[PeriodFit], curves: int, observed: Observations
) -> Coverage:
    """Return the gaps in these periods, for this number of curves."""
    sold = np.sum([each.period.sold.sum(axis=1) for each in periods], axis=0).clip(0)
    of_curve = np.eye(curves)[series.curve].T * (sold > 0)
    seen, cells = np.zeros((2, curves, periods[0].period.overlap.shape[1]))
    for each in periods:
        seen += of_curve @ each.is_known_open(series) @ each.period.overlap
        cells += np.outer(of_curve @ each.is_observed, each.period.overlap.sum(axis=0))
    unseen = seen < np.minimum(_FEW_CELLS, _SMALL_SHARE * cells)
    too_soon = errors.closing_sd(series, periods) > errors.UNTOLD_CLOSING_SD
    has_availability = any(each.period.availability.nnz for each in periods)
    obstacle = ""
    if diagnostics.total_is_a_guess(observed, too_soon):
        obstacle = "most flights are full by the first snapshot"
    elif not has_availability and sold @ unseen[series.curve].any(axis=1) > sold.sum() / 2:
        obstacle = "hardly any flight is still on sale at the last snapshots"
    return Coverage(unseen, too_soon, obstacle)
