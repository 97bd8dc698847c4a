"""Make itineraries with their demand and fares, and the recapture between them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.generator.geography import Geography
from fam.generator.schedule import Flight
from fam.instance import DAY

_CONNECTION_MINUTES = 35, 180
_MOST_DETOUR = 1.6
_CONNECTIONS_PER_ARRIVAL = 3
_CONNECTING_SHARE = 0.4  # of the demand on a leg that has its full share of connections
_ALTERNATIVES = 4
_RECAPTURED = 0.65  # with close alternatives; less when they leave at other times


class Path(NamedTuple):
    legs: tuple[int, ...]
    origin: int
    destination: int
    departure: int
    demand: float
    fare: float


def leg_appeal(flights: list[Flight], places: Geography, rng: np.random.Generator) -> Floats:
    """Relative demand: by the airports' sizes, the hour, the weekday and chance."""
    number, origin, destination, departure = np.array([flight[:4] for flight in flights]).T
    hour = (departure + places.utc_offset[origin]) % DAY / 60
    peaks = 0.8 + 0.35 * np.exp(-((hour - 8) ** 2) / 4) + 0.35 * np.exp(-((hour - 17) ** 2) / 6)
    weekday = np.array([1.05, 0.9, 0.95, 1.05, 1.15, 0.85, 1.05])[departure // DAY % 7]
    luck = rng.lognormal(0, 0.2, number.max() + 1)[number] * rng.lognormal(0, 0.08, len(flights))
    appeal: Floats = (
        (places.size[origin] * places.size[destination]) ** 0.35 * peaks * weekday * luck
    )
    return appeal / appeal.mean()


def make_paths(
    flights: list[Flight], leg_demand: Floats, places: Geography, rng: np.random.Generator
) -> list[Path]:
    def path(legs: tuple[int, ...], demand: float) -> Path:
        first, last = flights[legs[0]], flights[legs[-1]]
        fare = (55 + 0.085 * places.km[first.origin, last.destination]) * rng.lognormal(0, 0.12)
        return Path(legs, first.origin, last.destination, first.departure, demand, fare)

    pairs = list(_connections(flights, places, rng))
    uses = np.bincount(np.array(pairs, dtype=int).ravel(), minlength=len(flights))
    room = _CONNECTING_SHARE * leg_demand / np.maximum(uses, _CONNECTIONS_PER_ARRIVAL)
    local, connecting = leg_demand.copy(), []
    for pair in pairs:
        demand = min(room[pair[0]], room[pair[1]]) * rng.uniform(0.5, 1.5)
        local[list(pair)] -= demand
        connecting.append(path(pair, demand))
    return [path((leg,), demand) for leg, demand in enumerate(local.tolist())] + connecting


def _connections(
    flights: list[Flight], places: Geography, rng: np.random.Generator
) -> Iterator[tuple[int, int]]:
    leaving = defaultdict(list)
    for leg, flight in enumerate(flights):
        leaving[flight.origin].append((flight.departure, leg, flight.destination))
    boards = {airport: np.array(sorted(rows)) for airport, rows in leaving.items()}
    for leg, (_, origin, hub, _, arrival, _) in enumerate(flights):
        board = boards[hub]
        first, last = (bisect_left(board[:, 0], arrival + wait) for wait in _CONNECTION_MINUTES)
        _, onward, end = board[first:last].T
        sensible = (
            places.km[origin, hub] + places.km[hub, end] < _MOST_DETOUR * places.km[origin, end]
        )
        rank = rng.exponential(size=len(end)) / places.size[end]
        for second in onward[sensible][np.argsort(rank[sensible])[:_CONNECTIONS_PER_ARRIVAL]]:
            yield leg, int(second)


def make_recapture(paths: list[Path]) -> Iterator[tuple[int, int, float]]:
    """To the nearest departures in the same market."""
    markets = defaultdict(list)
    for number, path in sorted(enumerate(paths), key=lambda item: item[1].departure):
        markets[path.origin, path.destination].append(number)
    for market in markets.values():
        for place, source in enumerate(market):
            appeal = {
                target: 2 ** (-abs(paths[target].departure - paths[source].departure) / 240)
                / len(paths[target].legs) ** 2
                for target in market[max(place - _ALTERNATIVES, 0) : place + _ALTERNATIVES + 1]
                if target != source
            }
            best = sorted(appeal, key=appeal.__getitem__, reverse=True)[:_ALTERNATIVES]
            total = sum(appeal[target] for target in best) + 0.1
            for target in best:
                if (rate := _RECAPTURED * appeal[target] / total) >= 0.01:
                    yield source, target, rate
