"""The parameters of the model of dated sales."""

from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.demand.calibration.dated.series import Series
from fam.demand.calibration.dated.tilts import SHAPES, tilt_shapes


class Parameters(NamedTuple):
    """What the fit estimates, apart from the variances of the levels."""

    mean: Floats
    """μ: each series' mean first-choice demand in a period."""
    curves: Floats
    """[curve, segment]: the share of demand that arrives in each segment of the timeline."""
    factor: float
    """θ: the factor on the recapture rates."""
    own_tilt: Floats
    """[series, shape]"""
    group_tilt: Floats
    """[group, shape], where a group is the series of one market that have one curve."""
    tilt_variance: Floats
    """[own or group, shape]"""

    @classmethod
    def initial(cls, mean: Floats, curves: Floats, series: Series) -> "Parameters":
        """Return the parameters with the rates as they are given, and with no tilts."""
        tilts = (np.zeros((n, SHAPES)) for n in (len(mean), series.group.max() + 1, 2))
        return cls(mean, curves, 1.0, *tilts)

    def own_curves(self, series: Series) -> Floats:
        """Return each series' curve with its tilts, by [series, segment]."""
        tilt = self.own_tilt + self.group_tilt[series.group]
        shapes = tilt_shapes(self.curves)[series.curve]
        return self.curves[series.curve] + np.einsum("nbj,nj->nb", shapes, tilt)

    def mean_curves(self, series: Series) -> Floats:
        """Return the curves of all demand, which weigh each series' own curve by its mean."""
        weight = np.eye(len(self.curves))[series.curve] * self.mean[:, None]
        total = weight.sum(axis=0)[:, None]
        return np.where(
            total > 0, weight.T @ self.own_curves(series) / total.clip(1e-9), self.curves
        )
