"""The parts of the fit to dated sales, against plain calculations."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.sparse import csr_array

from fam.demand.calibration.dated.closures import Closures
from fam.demand.calibration.dated.levels import Cells, Variances, predict_levels
from fam.demand.calibration.dated.spill import Rates


def test_the_levels_are_those_of_the_dense_mixed_model():
    rng, series, intervals = np.random.default_rng(0), 5, 3
    mean, market = rng.uniform(5, 20, series), np.array([0, 0, 1, 1, 1])
    own = rng.uniform(-1, 10, series)
    shape = series, intervals
    cells = Cells(
        rng.uniform(0, 9, shape), rng.uniform(0.1, 0.3, shape), rng.uniform(0.1, 0.3, shape)
    )
    variances = Variances(noise=1.3, cv2=np.zeros(series), market=0.04, period=0.01)

    of_levels = np.diag(own) + np.outer(mean, mean) * (0.01 + 0.04 * (market[:, None] == market))
    design = np.kron(np.eye(series), np.ones((intervals, 1))) * cells.exposure.reshape(-1, 1)
    covariance = design @ of_levels @ design.T + np.diag(1.3 / cells.weight.ravel())
    residual = cells.excess.ravel() - design @ mean
    expected = mean + of_levels @ design.T @ np.linalg.solve(covariance, residual)
    assert predict_levels(cells, mean, own, market, variances).level == pytest.approx(expected)


def follow_requests(rates, requests, is_open):
    booked = np.zeros(len(requests))

    def ask(first, itinerary, amount, moves):
        if is_open[itinerary]:
            booked[itinerary] += amount * (moves > 0)
        elif moves < 3:
            for target in np.flatnonzero(rates[itinerary]):
                if target != first:
                    ask(first, target, amount * rates[itinerary, target], moves + 1)

    for first, amount in enumerate(requests):
        ask(first, first, amount, 0)
    return booked


@pytest.mark.parametrize("seed", range(5))
def test_spill_is_followed_for_three_moves_and_never_back(seed):
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0, 0.15, (7, 7)) * (rng.random((7, 7)) < 0.7) * (1 - np.eye(7))
    requests, is_open = rng.uniform(1, 9, (7, 2)), rng.random((7, 2)) < 0.4

    def ours(factor):
        return Rates(csr_array(rates)).recaptured(requests, is_open * 1.0, factor)

    expected = [
        follow_requests(0.7 * rates, *each) for each in zip(requests.T, is_open.T, strict=True)
    ]
    assert ours(0.7).bookings == pytest.approx(np.transpose(expected))
    slope = (ours(0.7001).bookings - ours(0.6999).bookings) / 0.0002
    assert ours(0.7).slope == pytest.approx(slope, abs=1e-6)


def test_an_itinerary_recaptures_only_while_it_is_open_and_its_source_is_not():
    rates = Rates(csr_array([[0, 0.5], [0.5, 0]]))
    recaptured = rates.recaptured(np.array([[10.0], [20.0]]), np.array([[0.2], [0.7]]), 1.0)
    assert recaptured.bookings.ravel() == pytest.approx([0, 10 * 0.5 * (0.7 - 0.2)])


def test_the_time_of_closing_is_the_mean_of_a_truncated_gamma():
    closures = Closures(np.array([[42.0, 8, 0]]), np.array([[False, True, True]]))
    assert closures.open_share.tolist() == [[1, 0.5, 0]]
    closures.update(np.array([[42, 0.5 * 11, 0]]), noise=1.0)
    law = stats.gamma(8, scale=1 / 11)
    expected = integrate.quad(lambda time: time * law.pdf(time), 0, 1)[0] / law.cdf(1)
    assert closures.open_share[0] == pytest.approx([1, expected, 0])
