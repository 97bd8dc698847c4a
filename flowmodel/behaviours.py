"""Passengers who behave otherwise than the flow model assumes, for the simulator.

Each keeps every itinerary's mean demand. Arrays are by itinerary, in the caller's order.
"""

import numpy as np
from scipy.sparse import csr_array

from flowmodel.checks import Integers
from flowmodel.kernels.arrays import Floats, Lists
from flowmodel.kernels.booking import Logit
from flowmodel.network import Network
from flowmodel.sampling import Sampler
from flowmodel.simulation import Behaviour


def forecast_error(network: Network, market: Integers, error: float) -> Behaviour:
    """Multiply each market's demand by a log-normal factor with this coefficient of variation."""
    draw_own, own_market = Behaviour.of(network).draw_pair, market[network._layout.order]
    by_market = Sampler("lognormal", np.full(market.max(initial=0) + 1, error))
    return Behaviour(lambda rng: draw_own(rng) * by_market.pair(rng)[:, own_market])


def common_variance(network: Network, share: float) -> Behaviour:
    """Let one log-normal factor explain this share of the variance of every itinerary's demand.

    The rest of the variance is reduced to match, so that each itinerary keeps its own cv.
    """
    cv2 = network._layout.graph.cv_squared
    own = Sampler(network.law, np.sqrt((1 + cv2) / (1 + share * cv2) - 1))
    variance = np.log1p(share * cv2)

    def draw_pair(rng: np.random.Generator) -> Floats:
        factors, z = own.pair(rng), rng.standard_normal() * np.array([[1], [-1]])
        return factors * np.exp(np.sqrt(variance) * z - variance / 2)

    return Behaviour(draw_pair)


def logit_choice(network: Network, market: Integers, outside: Floats) -> Behaviour:
    """Let passengers choose by multinomial logit between the open itineraries of their market.

    An itinerary's attraction is its mean demand. `outside` is, for each market, the attraction of
    not flying with us, which must be positive.
    """
    layout = network._layout
    own_market, count = market[layout.order], len(layout.order)
    members = csr_array((np.ones(count), (own_market, np.arange(count))), (len(outside), count))
    lists = Lists(members.indptr.astype(np.uint32), members.indices.astype(np.uint32))
    logit = Logit(lists, own_market.astype(np.uint32), layout.inflow.demand.sum(axis=0), outside)
    return Behaviour.of(network)._replace(logit=logit)
