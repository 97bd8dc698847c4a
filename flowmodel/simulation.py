"""The booking simulator: the ground truth that the flow model approximates."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from flowmodel.checks import require, thread_count, whole
from flowmodel.kernels.arrays import Floats, Lists
from flowmodel.kernels.booking import Bookings, Logit, run_bookings
from flowmodel.network import Network, checked_seats
from flowmodel.sampling import Sampler
from flowmodel.threads import in_threads

_MAX_SAMPLES = 10**8
_PAIRS_PER_TASK = 10  # fixed, so that the order of sums doesn't depend on the number of threads
_NO_MARKETS = Lists(np.zeros(1, np.uint32), np.zeros(0, np.uint32))
BY_RATES = Logit(_NO_MARKETS, _NO_MARKETS.items, np.zeros(0), np.zeros(0))
"""No passenger chooses by logit, so the network's recapture rates hold."""


class Behaviour(NamedTuple):
    """How demand varies, and how passengers choose. Itineraries are in the layout's order."""

    draw_pair: Callable[[np.random.Generator], Floats]
    """Returns two samples of the factor on each itinerary's mean demand."""
    logit: Logit = BY_RATES

    @classmethod
    def of(cls, network: Network) -> "Behaviour":
        """Return what the flow model assumes: independent demand, and fixed recapture rates."""
        return cls(Sampler(network.law, np.sqrt(network._layout.graph.cv_squared)).pair)


class Estimate(NamedTuple):
    """A sample mean with its margin of error."""

    mean: float
    """The mean over the samples."""
    margin: float
    """Half the width of the 95% confidence interval."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """The results of `simulate`."""

    samples: int
    """The number of samples that were drawn."""
    seed: int
    """The seed of the draws."""
    passengers: Floats
    """The mean bookings on each itinerary."""
    passengers_margin: Floats
    """Half the width of the 95% confidence interval of each of those means."""
    recaptured: Floats
    """The mean bookings on each itinerary by people who first asked for another."""
    load: Floats
    """The mean bookings on each arc."""
    revenues: Floats
    """The mean revenue of each pair of samples. Pairs are independent of each other."""
    totals: Floats
    """The mean total passengers of each pair of samples."""
    refusals: Floats = field(default_factory=lambda: np.zeros(0))
    """The mean refused requests of each pair. One passenger may be refused on several moves."""

    @property
    def revenue(self) -> Estimate:
        """The mean revenue, with its margin of error."""
        return _estimate(self.revenues)

    @property
    def total_passengers(self) -> Estimate:
        """The mean number of passengers in the network, with its margin of error."""
        return _estimate(self.totals)

    def gain_over(self, other: "Simulation") -> Estimate:
        """Return this simulation's revenue minus the other's, as an `Estimate`.

        Args:
            other: A simulation with the same seed and number of samples. The two then share their
                draws of demand, so most of the noise cancels.
        """
        require(isinstance(other, Simulation), "other must be a result of simulate")
        if (self.samples, self.seed) != (other.samples, other.seed):
            raise ValueError("simulations to compare need the same seed and number of samples")
        return _estimate(self.revenues - other.revenues)


def simulate(
    network: Network,
    seats: ArrayLike,
    *,
    samples: int = 1000,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> Simulation:
    """Simulate the booking process on random draws of demand, and return the means.

    Args:
        network: Itineraries and their demand.
        seats: The capacity of each arc.
        samples: At least 4; rounded up to an even number, because they are drawn in pairs.
        seed: Fixes the draws, which don't depend on the seats or on the number of threads.
        threads: How many threads to use. By default, one for each core.
        progress: Called from the worker threads with the number of samples just finished.

    Returns:
        A `Simulation`.
    """
    capacity = checked_seats(network, seats)
    samples, seed = whole("samples", samples, 4, _MAX_SAMPLES), whole("seed", seed)
    threads = thread_count(threads)
    require(progress is None or callable(progress), "progress must be a function")
    return simulate_behaviour(
        network, Behaviour.of(network), capacity, samples, seed, threads, progress
    )


def simulate_behaviour(
    network: Network,
    behaviour: Behaviour,
    capacity: Floats,
    samples: int,
    seed: int,
    threads: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> Simulation:
    """Do as `simulate` does, with checked arguments and for any behaviour of the passengers."""
    layout, pairs = network._layout, (samples + 1) // 2
    demand = _demand_by_segment(network)
    revenues, totals, refusals = np.zeros((3, pairs))

    def run_pairs(first: int) -> Floats:
        """Simulate one task's pairs. Returns the sums of passengers, recaptured and passengers²."""
        sums = np.zeros((3, len(layout.fare)))
        batch = range(first, min(first + _PAIRS_PER_TASK, pairs))
        for pair in batch:
            booked = np.zeros((2, len(layout.fare)))
            for factors in behaviour.draw_pair(np.random.default_rng([seed, pair])):
                load, refused = np.zeros(len(capacity)), refusals[pair : pair + 1]
                out = Bookings(booked[0], booked[1], load, refused)
                run_bookings(
                    layout.graph, layout.links, behaviour.logit, demand * factors, capacity, out
                )
            passengers, recaptured = booked.clip(0) / 2
            sums += passengers, recaptured, passengers**2
            revenues[pair], totals[pair] = (passengers * layout.fare).sum(), passengers.sum()
        if progress:
            progress(2 * len(batch))
        return sums

    sums = sum(in_threads(run_pairs, range(0, pairs, _PAIRS_PER_TASK), threads), np.zeros(()))
    passengers, recaptured, squares = sums / pairs
    margin = _margin((squares - passengers**2).clip(0), pairs)
    return Simulation(
        2 * pairs,
        seed,
        passengers=layout.restore(passengers),
        passengers_margin=layout.restore(margin),
        recaptured=layout.restore(recaptured),
        load=layout.on_arcs(passengers),
        revenues=revenues,
        totals=totals,
        refusals=refusals / 2,
    )


def sample_bookings(network: Network, seats: ArrayLike, periods: int, seed: int = 0) -> Floats:
    """Return the bookings of independent runs of the simulator, by [period, itinerary]."""
    layout, capacity = network._layout, checked_seats(network, seats)
    draw_pair, demand = Behaviour.of(network).draw_pair, _demand_by_segment(network)
    booked = np.zeros((periods, len(layout.fare)))
    rng = np.random.default_rng(seed)
    for passengers in booked:
        out = Bookings(passengers, np.zeros(len(passengers)), np.zeros(len(capacity)), np.zeros(1))
        run_bookings(
            layout.graph, layout.links, BY_RATES, demand * draw_pair(rng)[0], capacity, out
        )
    return layout.restore(booked.clip(0))


def _demand_by_segment(network: Network) -> Floats:
    """Return demand by [segment, itinerary]. Segments end only at booking curves' breakpoints."""
    if len(np.unique(np.asarray(network.curve))) == 1:  # then only the order of events matters
        return network._layout.inflow.demand.sum(axis=0, keepdims=True)
    breakpoints = np.concatenate([points[:, 0] for points in network._curve_points])
    starts = np.flatnonzero(np.isin(network.times[:-1], breakpoints))
    return np.add.reduceat(network._layout.inflow.demand, starts)


def _estimate(values: Floats) -> Estimate:
    variance = (values - values[0]).var()  # exactly 0 if all are equal
    return Estimate(float(values.mean()), float(_margin(variance, len(values))))


def _margin(variance: Floats, count: int) -> Floats:
    """Return the half-width of Student's 95% interval, from the variance of `count` values."""
    return stdtrit(count - 1, 0.975) * np.sqrt(variance / (count - 1))
