"""Generate itineraries with their demand and fares, and the recapture rates between them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.generator.geography import Geography
from fam.generator.schedule import Flight
from fam.instance import DAY

_CONNECTION_MINUTES = 35, 180  # the shortest and the longest connection
_MAX_DETOUR = 1.6  # the distance flown on a connection, divided by the direct distance
_CONNECTIONS_PER_ARRIVAL = 3
_CONNECTING_SHARE = 0.4  # of a leg's demand, if it is part of at least that many connections
_MAX_ALTERNATIVES = 4  # itineraries that recapture spill from any one itinerary
_MAX_RECAPTURE = 0.65  # the total rate that is approached when the alternatives leave close in time


class Journey(NamedTuple):
    """A sequence of legs that is sold, before it is split into an itinerary for each fare class."""

    legs: tuple[int, ...]
    origin: int
    destination: int
    departure: int
    demand: float
    fare: float


def relative_leg_demand(
    flights: list[Flight], places: Geography, rng: np.random.Generator
) -> Floats:
    """Return each leg's relative demand, with a mean of 1.

    It depends on the airports' sizes, the local hour of departure, the weekday and random noise.
    """
    number, origin, destination, departure = np.array([flight[:4] for flight in flights]).T
    hour = (departure + places.utc_offset[origin]) % DAY / 60
    peaks = 0.8 + 0.35 * np.exp(-((hour - 8) ** 2) / 4) + 0.35 * np.exp(-((hour - 17) ** 2) / 6)
    weekday = np.array([1.05, 0.9, 0.95, 1.05, 1.15, 0.85, 1.05])[departure // DAY % 7]
    flight_noise = rng.lognormal(0, 0.2, number.max() + 1)[number]  # the same on every day
    noise = flight_noise * rng.lognormal(0, 0.08, len(flights))
    relative = (places.size[origin] * places.size[destination]) ** 0.35 * peaks * weekday * noise
    return relative / relative.mean()


def make_journeys(
    flights: list[Flight], leg_demand: Floats, places: Geography, rng: np.random.Generator
) -> list[Journey]:
    """Split each leg's demand between a non-stop journey and the connections that use the leg."""

    def journey(legs: tuple[int, ...], demand: float) -> Journey:
        first, last = flights[legs[0]], flights[legs[-1]]
        fare = (55 + 0.085 * places.km[first.origin, last.destination]) * rng.lognormal(0, 0.12)
        return Journey(legs, first.origin, last.destination, first.departure, demand, fare)

    pairs = list(_connections(flights, places, rng))
    uses = np.bincount(np.array(pairs, dtype=int).ravel(), minlength=len(flights))
    per_connection = _CONNECTING_SHARE * leg_demand / np.maximum(uses, _CONNECTIONS_PER_ARRIVAL)
    local = leg_demand.copy()
    connecting = []
    for pair in pairs:
        demand = min(per_connection[pair[0]], per_connection[pair[1]]) * rng.uniform(0.5, 1.5)
        local[list(pair)] -= demand
        connecting.append(journey(pair, demand))
    return [journey((leg,), demand) for leg, demand in enumerate(local.tolist())] + connecting


def _connections(
    flights: list[Flight], places: Geography, rng: np.random.Generator
) -> Iterator[tuple[int, int]]:
    """Yield pairs of legs that connect: a few for each arrival, favouring large destinations."""
    leaving = defaultdict(list)
    for leg, flight in enumerate(flights):
        leaving[flight.origin].append((flight.departure, leg, flight.destination))
    departures_at = {airport: np.array(sorted(rows)) for airport, rows in leaving.items()}
    for leg, (_, origin, hub, _, arrival, _) in enumerate(flights):
        departures = departures_at[hub]
        first, last = np.searchsorted(departures[:, 0], np.add(arrival, _CONNECTION_MINUTES))
        _, onward, end = departures[first:last].T
        flown_km = places.km[origin, hub] + places.km[hub, end]
        short_enough = flown_km < _MAX_DETOUR * places.km[origin, end]
        rank = rng.exponential(size=len(end)) / places.size[end]
        ranked = onward[short_enough][np.argsort(rank[short_enough])]
        for second in ranked[:_CONNECTIONS_PER_ARRIVAL]:
            yield leg, int(second)


def make_recapture(journeys: list[Journey]) -> Iterator[tuple[int, int, float]]:
    """Yield (source, target, rate) from each journey to its best alternatives in the same market.

    An alternative is better if it leaves closer in time and has fewer legs.
    """
    markets = defaultdict(list)
    for number, journey in sorted(enumerate(journeys), key=lambda item: item[1].departure):
        markets[journey.origin, journey.destination].append(number)
    for market in markets.values():
        for position, source in enumerate(market):
            nearby = market[max(position - _MAX_ALTERNATIVES, 0) : position + _MAX_ALTERNATIVES + 1]
            weight = {}
            for target in nearby:
                if target != source:
                    minutes_apart = abs(journeys[target].departure - journeys[source].departure)
                    weight[target] = 2 ** (-minutes_apart / 240) / len(journeys[target].legs) ** 2
            best = sorted(weight, key=weight.__getitem__, reverse=True)[:_MAX_ALTERNATIVES]
            total = sum(weight[target] for target in best) + 0.1
            for target in best:
                rate = _MAX_RECAPTURE * weight[target] / total
                if rate >= 0.01:
                    yield source, target, rate
