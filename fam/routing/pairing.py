"""Link each arrival to a departure: as today's tails do, or else first in, first out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from fam.instance import Instance
from fam.lazy import nx
from fam.routing.movements import Calendar, Link, Movements, Station, stock_for

Events = list[tuple[int, int]]
"""The arrivals or the departures at one station: the minute and the trip of each."""


def pair_trips(
    moves: Movements, wanted: Mapping[int, Link], fleet: int | None = None
) -> dict[int, Link]:
    """Link the trips of one fleet or all, keeping as many `wanted` links as the aircraft allow."""
    calendar, buffer, tight = moves.calendar, moves.buffer, moves.tight_turns
    taken = {link.trip for link in tight.values()}
    # From here on, an aircraft is ready when its buffer ends, and tight turns are set aside.
    wanted = {
        n: Link(following, wait - buffer)
        for n, (following, wait) in wanted.items()
        if wait >= buffer and following not in taken
    }
    arriving, leaving = defaultdict[Station, Events](list), defaultdict[Station, Events](list)
    tight_at = defaultdict[Station, dict[int, Link]](dict)
    for n, trip in ((n, t) for n, t in enumerate(moves.trips) if fleet in (None, t.fleet)):
        arrivals = arriving[trip.fleet, trip.destination]
        if n in tight:
            tight_at[trip.fleet, trip.destination][n] = tight[n]
        else:
            arrivals.append((calendar.minute(trip.ready + buffer), n))
        if n not in taken:
            leaving[trip.fleet, trip.origin].append((calendar.minute(trip.leaves), n))
    links, stocks = dict[int, Link](), moves.waiting - moves.in_buffer()
    for station, arrivals in arriving.items():
        found, spare = _pair_at(arrivals, leaving[station], stocks[station], wanted, calendar)
        found = {n: Link(to, wait + buffer) for n, (to, wait) in found.items()} | tight_at[station]
        if spare:  # each makes one of the others wait for a period
            n, (following, wait) = next(iter(found.items()))
            found[n] = Link(following, wait + spare * calendar.period)
        links |= found
    return links


def _pair_at(
    arrivals: Events, departures: Events, stock: int, wanted: Mapping[int, Link], calendar: Calendar
) -> tuple[dict[int, Link], int]:
    """Link the trips at one station. Also returns the aircraft of its stock that no link uses."""
    kept = _most_links(arrivals, departures, stock, wanted, calendar)
    taken = {link.trip for link in kept.values()}
    stock -= sum(_crossings(minute, kept[n], calendar) for minute, n in arrivals if n in kept)
    free = [e for e in arrivals if e[1] not in kept], [e for e in departures if e[1] not in taken]
    spare = stock if calendar.repeats and not free[0] else 0
    return kept | dict(_first_in_first_out(*free, stock, calendar)), spare


def _first_in_first_out(
    arrivals: Events, departures: Events, stock: int, calendar: Calendar
) -> Iterator[tuple[int, Link]]:
    """Link arrivals in order. The `stock` that waits as the period starts leaves before them."""
    departures = sorted(departures)
    for place, (ready, arrival) in enumerate(sorted(arrivals), stock):
        if calendar.repeats or place < len(departures):
            periods, place = divmod(place, len(departures))
            leaves, departure = departures[place]
            yield arrival, Link(departure, leaves + periods * calendar.period - ready)


def links_of_tails(instance: Instance, moves: Movements) -> dict[int, Link]:
    """Return the tails' links, where one fleet still flies both legs and can make the turn."""
    legs, by_tail = instance.legs, defaultdict[str, list[int]](list)
    for leg in legs.departure.argsort(kind="stable").tolist():
        if legs.tail[leg]:
            by_tail[legs.tail[leg]].append(leg)
    again = int(moves.calendar.repeats)
    return links_between(
        moves, (p for own in by_tail.values() for p in pairwise(own + own[:again]))
    )


def links_between(moves: Movements, pairs: Iterable[tuple[int, int]]) -> dict[int, Link]:
    """Return a link for each pair of legs that one fleet flies, if it can turn between them."""
    trips, calendar, links = moves.trips, moves.calendar, {}
    ending, starting = (
        {trip.legs[end]: n for n, trip in enumerate(trips) if trip.legs} for end in (-1, 0)
    )
    for one, other in pairs:
        if one in ending and other in starting:
            last, following = trips[ending[one]], trips[starting[other]]
            wait = following.leaves - last.ready
            wait = wait % calendar.period if calendar.repeats else wait
            if (last.fleet, last.destination) == (following.fleet, following.origin) and wait >= 0:
                links[ending[one]] = Link(starting[other], wait)
    return links


def _crossings(minute: int, link: Link, calendar: Calendar) -> int:
    """Count the starts of a period during the link's wait, which begins at `minute`."""
    return (minute + link.wait) // calendar.period if calendar.repeats else 0


def _most_links(
    arrivals: Events, departures: Events, stock: int, wanted: Mapping[int, Link], calendar: Calendar
) -> dict[int, Link]:
    """Keep the most wanted links that need no extra aircraft, by a flow along the station's day.

    Each link is an arc that earns 1, and an aircraft costs more than all of them together.
    """
    links = {n: (minute, wanted[n]) for minute, n in arrivals if n in wanted}
    taken = {link.trip for _, link in links.values()}
    others = [(m, 1) for m, n in arrivals if n not in links]
    others += [(m, -1) for m, n in departures if n not in taken]
    waiting = sum(_crossings(minute, link, calendar) for minute, link in links.values())
    if not links or waiting + stock_for(others) <= stock:
        return {n: link for n, (_, link) in links.items()}
    order: Sequence[tuple[int, bool, int]] = sorted(
        [(minute, False, n) for minute, n in arrivals] + [(m, True, n) for m, n in departures]
    )
    graph, aircraft = nx.MultiDiGraph(), len(links) + 1
    nodes = [event[1:] for event in order]
    graph.add_nodes_from((node, {"demand": 1 if node[0] else -1}) for node in nodes)
    graph.add_edges_from(pairwise(nodes))
    if calendar.repeats:
        graph.add_edge(nodes[-1], nodes[0], weight=aircraft)
    else:
        graph.nodes[nodes[0]]["demand"] -= stock
        graph.nodes[nodes[-1]]["demand"] += stock + len(arrivals) - len(departures)
    for n, (minute, link) in links.items():
        weight = aircraft * _crossings(minute, link, calendar) - 1
        graph.add_edge((False, n), (True, link.trip), "kept", capacity=1, weight=weight)
    flow = nx.network_simplex(graph)[1]
    return {n: link for n, (_, link) in links.items() if flow[False, n][True, link.trip]["kept"]}
