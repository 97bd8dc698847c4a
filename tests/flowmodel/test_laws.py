import numpy as np
import pytest
from scipy import stats

import flowmodel
from tests.plain_flow import plain_passengers, random_network


@pytest.mark.parametrize(
    ("law", "spills"),
    [
        ("normal", [1.3069, 13.9630, 28.6202]),
        ("logit", [1.6881, 14.2539, 29.0777]),
        ("gamma", [1.9087, 13.8212, 27.6074]),
        ("lognormal", [2.1357, 13.4966, 26.9047]),
    ],
)
def test_spill_from_100_seats_matches_quadrature(law, spills):
    mean = np.array([70, 100, 120])
    assert flowmodel.expected_spill(mean, 0.35 * mean, 100, law) == pytest.approx(spills, abs=5e-5)


def gamma_spill(mean, variance, seats):
    shape, scale = mean**2 / variance, variance / mean
    return mean * stats.gamma.sf(seats / scale, shape + 1) - seats * stats.gamma.sf(
        seats / scale, shape
    )


def test_the_equations_hold_under_the_gamma_law():
    network, seats = random_network(1, law="gamma")
    expected = plain_passengers(network, seats, gamma_spill)
    solved = flowmodel.solve(network, seats, tolerance=1e-10)
    assert solved.passengers == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("law", ["gamma", "lognormal"])
def test_prices_match_full_solves(law):
    network, seats = random_network(2, law=law)
    flow = flowmodel.solve(network, seats, tolerance=1e-10)
    local = flow.revenue_changes([[arc] for arc in range(8)], [0.8 * seats])[:, 0]
    full = [flowmodel.solve(network, seats * (1 - 0.2 * row)).revenue for row in np.eye(8)]
    assert local == pytest.approx(np.array(full) - flow.revenue, rel=0.03, abs=1)
