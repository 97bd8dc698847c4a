"""The booking process for one draw of demand, with every chain of moves spelt out at each event."""

import numpy as np


def slow_passengers(network, seats, demand):
    targets = {i: [] for i in range(len(demand))}
    for source, target, rate in network.recapture:
        targets[int(source)].append((int(target), rate))
    points = [np.array([(0, 0), *network.curves[c], (1, 1)]).T for c in network.curve]
    shares = np.diff([np.interp(network.times, *curve) for curve in points])
    passengers, room = np.zeros(len(demand)), np.array(seats, dtype=float)

    def ask(first, itinerary, rate, moves, booking):
        if (room[network.paths[itinerary]] > 1e-9).all():
            booking[itinerary] += rate
        elif moves < 3:
            for target, share in targets[itinerary]:
                if target != first:
                    ask(first, target, rate * share, moves + 1, booking)

    for requests in (demand[:, None] * shares).T:
        left = 1.0
        while left > 0:
            booking, filling = np.zeros(len(demand)), np.zeros(len(room))
            for i, rate in enumerate(requests):
                ask(i, i, rate, 0, booking)
            for path, rate in zip(network.paths, booking, strict=True):
                filling[path] += rate
            step = min([left, *(room[filling > 0] / filling[filling > 0])])
            passengers += step * booking
            room -= step * filling
            left -= step
    return passengers
