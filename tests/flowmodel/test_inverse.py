from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import flowmodel
from fam.demand.calibration.models import LegResponse
from flowmodel.inverse import Objective, Prior, Targets, figures, fit_demand
from flowmodel.response import FlowResponse
from flowmodel.simulation import sample_bookings
from tests.plain_flow import random_network


def objective_on(model, demand, rng):
    """Targets on every kind of figure, a tenth away from what the demand gives."""
    value = figures(demand, model(demand))
    rows = sparse.eye_array(len(value), format="csr")
    targets = Targets(rows, value * rng.uniform(0.9, 1.1, len(value)), np.sqrt(value + 1))
    mixing = sparse.random_array((len(demand), 12), density=0.3, rng=rng)
    return Objective(model, targets, Prior(demand, aslinearoperator(mixing)))


def assert_gradient(objective, rng):
    at, step = rng.normal(0, 0.05, 12), 1e-5
    slopes = [(objective(at + e)[0] - objective(at - e)[0]) / (2 * step) for e in step * np.eye(12)]
    assert objective(at)[1] == pytest.approx(slopes, abs=1e-3 * abs(np.array(slopes)).max())


@pytest.mark.parametrize("law", ["normal", "gamma", "lognormal"])
@pytest.mark.parametrize("seed", range(3))
def test_the_adjoint_gives_the_objectives_finite_differences(seed, law):
    network, seats = random_network(seed, law=law)
    rng, model = np.random.default_rng(seed), FlowResponse(network, seats, 1e-11)
    assert_gradient(objective_on(model, np.asarray(network.demand), rng), rng)


def test_so_it_does_with_reservation_levels():
    network = flowmodel.Network(
        arcs=3,
        paths=[[0], [0, 1], [2], [0, 1, 2]],
        fare=1,
        demand=[30, 60, 40, 15],
        recapture=[(1, 2, 0.4), (2, 0, 0.2)],
        levels=[[0, 1]],
    )
    rng, model = np.random.default_rng(0), FlowResponse(network, [90, 60, 55], 1e-11)
    assert_gradient(objective_on(model, np.array(network.demand, float), rng), rng)


@pytest.mark.parametrize("law", ["normal", "logit"])
def test_the_leg_models_gradient(law):
    rng = np.random.default_rng(0)
    uses = sparse.csr_array(np.c_[np.eye(3), [1, 1, 0], [0, 1, 1]])
    model = LegResponse(uses, np.array([50.0, 70, 90]), np.full(3, 0.3), law)
    assert_gradient(objective_on(model, rng.uniform(20, 40, 5), rng), rng)


def test_the_response_is_the_flow_at_that_demand():
    network, seats = random_network(4)
    demand = np.asarray(network.demand) * np.linspace(0.5, 1.5, len(network.paths))
    flow = flowmodel.solve(replace(network, demand=demand), seats, tolerance=1e-10)
    response = FlowResponse(network, seats, 1e-10)(demand)
    assert response.passengers == pytest.approx(flow.passengers, abs=1e-6)
    assert response.load == pytest.approx(flow.load, abs=1e-6)


def test_exact_sales_give_back_their_demand():
    network, seats = random_network(1)
    demand, model = np.asarray(network.demand), FlowResponse(network, seats, 1e-10)
    sales, count = model(demand).passengers, len(demand)
    assert abs(sales - demand).sum() > 0.05 * demand.sum()
    rows = sparse.eye_array(count, 2 * count + 2 * len(seats), k=count, format="csr")
    prior = Prior(sales * (demand > 0), aslinearoperator(sparse.eye_array(count)))
    objective = Objective(model, Targets(rows, sales, np.full(count, 1e-3)), prior)
    fit = fit_demand(objective, tolerance=1e-6)
    assert fit.converged
    assert fit.demand == pytest.approx(demand, rel=0.01)


def test_sampled_periods_average_to_the_simulation():
    network, seats = random_network(2)
    periods, simulated = sample_bookings(network, seats, 2000), flowmodel.simulate(network, seats)
    margin = 4 * periods.std(axis=0) / np.sqrt(1000) + 1e-9
    assert (abs(periods.mean(axis=0) - simulated.passengers) <= margin).all()
