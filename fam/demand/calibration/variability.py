"""Step 1: estimate how much demand varies from period to period."""

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Floats
from fam.demand.calibration.observations import Observations
from fam.instance import default_cv

MIN_PERIODS = 6  # to estimate a variance
MAX_CV = 10
_MIN_SCALABLE_CV = 0.05  # the dispersion factor can't scale up a cv of 0
_SIZE_CLASS_EDGES = 1, 2, 5, 10, 20, 50  # of mean demand
_SIZE_CLASS_WEIGHT = 20  # in degrees of freedom
_PRIOR_CV_WEIGHT = 3  # in degrees of freedom
_MAX_SOLD_OUT_SHARE = 0.2  # an arc that sells out less often is treated as uncensored


def itinerary_cv(
    observed: Observations, uses: csr_array, demand: Floats, given: Floats | None
) -> Floats:
    """Estimate each itinerary's cv, by shrinking its sample cv towards that of its size class.

    With v_i the sample variance of its bookings divided by max(μ_i, sales_i / 2)², and Σ over its
    size class:

        pooled_i = (Σ n_j · v_j + 3 · prior_cv_i²) / (Σ n_j + 3)
        cv_i²    = (n_i · v_i + 20 · pooled_i) / (n_i + 20)

    The prior cv is the one given, or else the default. The weight n_i is the degrees of freedom,
    discounted because sell-outs lower the variance of sales and recapture raises it:

        n_i = (periods − 1) · (P(no arc of i sells out) · min(μ_i / sales_i, 1))⁴

    The fourth power is a heuristic, which leaves little weight to any itinerary that is affected.
    With fewer than `MIN_PERIODS` periods of bookings, the result is the prior cv.
    """
    bookings = observed.known_bookings
    prior_cv = default_cv(demand) if given is None else given
    if len(bookings) < MIN_PERIODS:
        return prior_cv.clip(_MIN_SCALABLE_CV if len(observed.load) >= MIN_PERIODS else 0.0)
    sales = observed.mean_sales
    first_choice_share = np.minimum(demand / sales.clip(1e-9), 1)
    discount = (observed.open_probability(uses) * first_choice_share) ** 4
    weight = np.where(sales > 0, (len(bookings) - 1) * discount, 0)
    sample_cv2 = bookings.var(axis=0, ddof=1) / np.maximum(demand, sales * 0.5).clip(1e-9) ** 2

    shrunk = shrunk_cv2(sample_cv2, weight, pooled_cv2(sample_cv2, weight, demand, prior_cv**2))
    return np.where(demand > 0, np.sqrt(shrunk).clip(0, MAX_CV), prior_cv)


def pooled_cv2(sample: Floats, weight: Floats, demand: Floats, prior: Floats) -> Floats:
    """Return the weighted mean of the squared cvs in each size class, drawn towards the prior."""
    size_class = np.digitize(demand, _SIZE_CLASS_EDGES)
    class_sum = np.bincount(size_class, weight * sample)[size_class]
    class_weight = np.bincount(size_class, weight)[size_class]
    return (class_sum + _PRIOR_CV_WEIGHT * prior) / (class_weight + _PRIOR_CV_WEIGHT)


def shrunk_cv2(sample: Floats, weight: Floats, pooled: Floats) -> Floats:
    """Return each sample's squared cv, drawn towards that of its size class."""
    return (weight * sample + _SIZE_CLASS_WEIGHT * pooled) / (weight + _SIZE_CLASS_WEIGHT)


def dispersion_factor(observed: Observations, arc_cv: Floats) -> float:
    """Return the ratio of the loads' observed standard deviation to the one that `arc_cv` implies.

    It is the median over the arcs that seldom sell out, or 1 if there are none. A value above 1
    means that the cv is too low, or that itineraries are positively correlated. Results call it
    `spread_factor`.
    """
    periods, load = observed.periods_observed, observed.mean_load
    usable = (periods >= MIN_PERIODS) & (observed.sold_out_share < _MAX_SOLD_OUT_SHARE) & (load > 1)
    if not usable.any():
        return 1.0
    ratios = np.nanstd(observed.load[:, usable], axis=0, ddof=1) / (arc_cv * load)[usable]
    # The median of the standard deviation of n normal values is about σ · (1 − 1 / (3 (n − 1))).
    median_bias = 1 - 1 / (3 * periods[usable] - 3)
    return float(np.median(ratios / median_bias).clip(0.05, 10))
