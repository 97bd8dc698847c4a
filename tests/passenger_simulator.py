"""Sell seats passenger by passenger, and write the bookings as an airline's extract.

It uses only an instance's data, and none of the package's models.
"""

import heapq
from collections import defaultdict
from itertools import chain

import numpy as np
import pandas as pd

HORIZON = 120  # days before departure at which bookings open
DAYS = (90, 70, 56, 42, 35, 28, 21, 14, 10, 7, 4, 2, 0)


def booked_by(days, fare_class=0):
    """The true booking curve: each class books later than the one after it."""
    return (1 - np.asarray(days) / HORIZON) ** (3.0 / (1 + fare_class))


def _counts(rng, mean, cv, law):
    """Draw each itinerary's passengers. Under "poisson", chance adds to the variance of `cv`."""
    level = mean * rng.gamma(cv**-2, cv**2)
    return rng.poisson(level) if law == "poisson" else (level + rng.random(len(mean))).astype(int)


def dated_bookings(
    instance,
    plan=None,
    *,
    periods=26,
    factor=1.0,
    shock=0.0,
    market_shock=0.0,
    cancelling=0.0,
    overbooking=0.0,
    lateness=1.0,
    days=lambda period: DAYS,
    law="rounded",
    availability=False,
    closes=None,
    seed=0,
):
    """Return the net bookings by period, itinerary and snapshot.

    factor: multiplies the recapture rates. shock, market_shock: the cv of a factor that all
    demand, or a market's, shares in a period. cancelling: the share of requests that cancel later.
    overbooking: the share of its seats by which each cabin may be oversold.
    lateness: a factor on the exponent of each itinerary's curve.
    closes: a function of the random generator, for the day on which each itinerary is taken off
    sale whatever its seats. availability: add that column, and a row wherever it is below 1.
    """
    rng, offered = np.random.default_rng(seed), instance.itineraries
    capacity = instance.seats_of(instance.current_plan if plan is None else plan)
    capacity = np.floor(capacity * (1 + overbooking))
    cabins = capacity.shape[1]
    pools = [
        [leg * cabins + int(instance.classes.cabin[c]) for leg in legs]
        for legs, c in zip(offered.legs, offered.fare_class, strict=True)
    ]
    onward = defaultdict(list)
    for source, target, rate in zip(
        *(getattr(instance.recapture, n).tolist() for n in ("source", "target", "rate")),
        strict=True,
    ):
        onward[source].append((target, rate * factor))
    market, frames = instance.itinerary_routes, []
    for period in range(periods):
        mean = offered.demand * max(1 + shock * rng.normal(), 0.1) / (1 - cancelling)
        mean = mean * (1 + market_shock * rng.normal(size=market.max() + 1)).clip(0.1)[market]
        first = np.repeat(np.arange(len(mean)), _counts(rng, mean, offered.cv.clip(1e-4), law))
        power = ((1 + offered.fare_class) / (3.0 * lateness))[first]
        when = HORIZON * (1 - rng.random(len(first)) ** power)
        off_sale = closes(rng) if closes else np.zeros(len(mean))
        events, full_at = _sell(
            rng,
            first,
            when,
            pools,
            capacity.ravel().tolist(),
            onward,
            off_sale.tolist(),
            cancelling,
        )
        snapshots = np.array(days(period))
        net = np.zeros((len(mean), len(snapshots) + 1), int)
        itinerary, day, change = np.fromiter(chain(*events), float).reshape(-1, 3).T
        np.add.at(
            net, (itinerary.astype(int), np.searchsorted(-snapshots, -day)), change.astype(int)
        )
        net, columns = net[:, :-1], {}
        listed = net != 0
        if availability:
            shut = np.maximum([max(full_at[pool] for pool in each) for each in pools], off_sale)
            starts = np.r_[HORIZON, snapshots[:-1]]
            share = ((starts - shut[:, None]) / (starts - snapshots)).clip(0, 1)
            listed |= (share < 1) & (offered.demand > 0)[:, None]
            columns = {"availability": share[listed].round(3)}
        row, column = np.nonzero(listed)
        frames.append(
            pd.DataFrame(
                {
                    "period": period + 1,
                    "itinerary": np.array(offered.ids, dtype=object)[row],
                    "days_before": snapshots[column],
                    "passengers": net[listed],
                    **columns,
                }
            )
        )
    return pd.concat(frames, ignore_index=True)


def _sell(rng, first, when, pools, room, onward, off_sale, cancelling):
    """Return each booking and cancellation as (itinerary, day, ±1), and when each pool filled."""
    order = np.argsort(-when)
    events, leaving, random = [], [], rng.random
    full_at = [0.0 if seats >= 1 else HORIZON for seats in room]
    full = {pool for pool, seats in enumerate(room) if seats < 1}

    def cancel_until(day):
        while leaving and -leaving[0][0] > day:
            at, itinerary = heapq.heappop(leaving)
            events.append((itinerary, -at, -1))
            for pool in pools[itinerary]:
                room[pool] += 1
                full.discard(pool)

    for wanted, day in zip(first[order].tolist(), when[order].tolist(), strict=True):
        if leaving:
            cancel_until(day)
        asked = wanted
        for _ in range(4):  # the first choice, and three moves
            if day > off_sale[asked] and full.isdisjoint(pools[asked]):
                events.append((asked, day, 1))
                for pool in pools[asked]:
                    room[pool] -= 1
                    if room[pool] < 1:
                        full_at[pool] = day
                        full.add(pool)
                if cancelling and random() < cancelling:
                    heapq.heappush(leaving, (-day * random(), asked))
                break
            draw, following = random(), None
            for target, rate in onward.get(asked, ()):
                if (draw := draw - rate) < 0:
                    following = target
                    break
            if following in (None, wanted):
                break
            asked = following
    cancel_until(0)
    return events, full_at


def curve_error(instance):
    """The largest distance of the instance's dated curves from the true ones."""
    days = instance.classes.booking_days
    return max(
        abs(booked - booked_by((1 - time) * days, n))
        for n, curve in enumerate(instance.classes.curves)
        for time, booked in curve
    )


def with_no_shows(bookings, share, seed=0):
    """Take this share of each departure's passengers off its count on the day of departure."""
    keys = ["period", "itinerary"]
    total = bookings.groupby(keys, as_index=False)["passengers"].sum()
    absent = np.random.default_rng(seed).binomial(total["passengers"], share)
    both = pd.concat([bookings, total.assign(days_before=0, passengers=-absent)])
    return both.groupby([*keys, "days_before"], as_index=False)["passengers"].sum()


def as_loads(instance, bookings):
    """Sum dated bookings by leg, with a row for every leg at every snapshot."""
    user, leg = instance.itineraries.uses
    paths = pd.DataFrame(
        {
            "itinerary": np.array(instance.itineraries.ids)[user],
            "leg": np.array(instance.legs.ids)[leg],
        }
    )
    keys = ["period", "days_before"]
    sums = bookings.merge(paths).groupby([*keys, "leg"])["passengers"].sum()
    return sums.unstack(fill_value=0).stack().rename("passengers").reset_index()


def as_running_totals(sales, key="itinerary", column="on_hand"):
    """Replace the net bookings by the total on hand, at every snapshot at which there is some."""
    frames = []
    for period, rows in sales.groupby("period"):
        net = rows.pivot_table("passengers", key, "days_before", "sum", fill_value=0)
        total = net.sort_index(axis=1, ascending=False).cumsum(axis=1)
        long = total.where(total.cummax(axis=1) > 0).stack().dropna().astype(int)
        frames.append(long.rename(column).reset_index().assign(period=period))
    return pd.concat(frames, ignore_index=True)
