from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import flowmodel
from tests.plain_flow import plain_passengers, random_network


def one_leg(demand, cv=0.35, **settings):
    return flowmodel.Network(arcs=1, paths=[[0]], fare=100, demand=demand, cv=cv, **settings)


@pytest.mark.parametrize("demand", [70, 100, 120])
def test_one_leg_matches_quadrature(demand):
    density = stats.norm(demand, 0.35 * demand).pdf
    spill, _ = integrate.quad(lambda x: (x - 100) * density(x), 100, 1000)
    flow = flowmodel.solve(one_leg(demand), [100], tolerance=1e-12)
    assert flow.spilled[0] == pytest.approx(spill, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_matches_the_plain_equations(seed):
    network, seats = random_network(seed, longest=5)
    flow = flowmodel.solve(network, seats, tolerance=1e-10)
    assert flow.convergence.converged
    assert flow.passengers == pytest.approx(plain_passengers(network, seats), abs=1e-5)


@pytest.mark.parametrize("load", [0.5, 1.2, 3, 30, 1e4])
def test_no_arc_is_overfull_and_passengers_are_conserved(load):
    for seed in range(25):
        network, seats = random_network(seed, load=load)
        seats[seed % len(seats)] *= seed % 2
        flow = flowmodel.solve(network, seats)
        assert (flow.load <= seats + 1e-9).all()
        assert (flow.passengers >= 0).all()
        lost_share = np.ones(len(network.paths))
        for source, _, rate in network.recapture:
            lost_share[source] -= rate
        accounted = flow.passengers.sum() + flow.spilled @ lost_share
        assert accounted == pytest.approx(network.demand.sum(), rel=1e-5)
        assert flow.arc_spill.sum() == pytest.approx(flow.spilled.sum(), rel=1e-5, abs=1e-6)
        assert (flow.recaptured <= flow.passengers + 1e-4).all()


@pytest.mark.parametrize("seed", range(5))
def test_order_does_not_matter(seed):
    network, seats = random_network(seed)
    rng = np.random.default_rng(seed)
    order, new_arc = rng.permutation(len(network.paths)), rng.permutation(network.arcs)
    place = np.argsort(order)
    shuffled = replace(
        network,
        paths=[new_arc[network.paths[i]][::-1].tolist() for i in order],
        recapture=[(place[i], place[j], rate) for i, j, rate in network.recapture[::-1]],
        **{name: getattr(network, name)[order] for name in ("fare", "demand", "cv", "curve")},
    )
    expected = flowmodel.solve(network, seats).passengers[order]
    found = flowmodel.solve(shuffled, seats[np.argsort(new_arc)]).passengers
    assert found == pytest.approx(expected, abs=1e-3)


def test_a_closed_arc_carries_nobody_and_a_swamped_one_is_full():
    assert flowmodel.solve(one_leg(50), [0]).passengers[0] == 0
    assert flowmodel.solve(one_leg(1e7, cv=0.3), [100]).passengers[0] == pytest.approx(100, abs=0.1)


def test_no_demand_at_all():
    flow = flowmodel.solve(one_leg(0), [10])
    assert (flow.revenue, flow.seat_values[0], flow.convergence.converged) == (0, 0, True)


def test_rates_above_one_are_scaled():
    rates = [(0, 1, 0.9), (0, 2, 0.9)]
    paths = [[0], [1], [1]]
    network = flowmodel.Network(arcs=2, paths=paths, fare=1, demand=[100, 0, 0], recapture=rates)
    flow = flowmodel.solve(network, [0, 1000])
    assert flow.passengers == pytest.approx([0, 49.5, 49.5])
    assert flow.recaptured == pytest.approx(flow.passengers)


def test_says_when_it_fails_to_converge():
    network, seats = random_network(0, load=1.5)
    with pytest.warns(flowmodel.ConvergenceWarning, match="did not converge in 2 sweeps"):
        flow = flowmodel.solve(network, seats, max_sweeps=2)
    assert not flow.convergence.converged
    assert flow.convergence.residual > 1e-6


def test_a_warm_start_gives_the_same_answer_in_fewer_sweeps():
    network, seats = random_network(1)
    start, cold = flowmodel.solve(network, seats), flowmodel.solve(network, seats + 0.1)
    warm = flowmodel.solve(network, seats + 0.1, start=start)
    assert warm.revenue == pytest.approx(cold.revenue, rel=1e-6)
    assert sum(warm.convergence.sweeps) < sum(cold.convergence.sweeps)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"paths": [[1]]}, "arcs 0 to 0"),
        ({"paths": [[0, 0]]}, "only once"),
        ({"paths": [[]]}, "needs an arc"),
        ({"demand": -1}, "demand must be finite"),
        ({"fare": [1, 2]}, "one value per itinerary"),
        ({"recapture": [(0, 3, 0.5)]}, "that exist"),
        ({"curves": [[(0.3, 0.6), (0.6, 0.2)]]}, "must rise"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(one_leg(10), **change)


def test_bad_seats_are_refused():
    with pytest.raises(ValueError, match="each of the 1 arcs"):
        flowmodel.solve(one_leg(10), [1, 2])
