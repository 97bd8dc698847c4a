"""Estimate demand, booking curves and the strength of recapture from sales by date.

Totals can't separate an itinerary's own passengers from recaptured ones. Snapshots before departure
can: when an itinerary closes, its alternatives start to sell faster. And the bookings of a flight
before it fills show its demand, even if it fills every time.

The model
---------
A *series* is what the sales count: an itinerary in bookings, and a cabin of a leg in loads. In
period t, its expected bookings in the interval k between two snapshots are

    level(t) · curve(k) · open share(t, k) + recaptured(t, k; θ)

The *level* is the series' first-choice demand in that period, and varies at random around its mean
μ. The *curve* is that of its class, with random `tilts` for its market and for itself. The *open
share* is the part of the interval in which it was on sale. θ is one factor on all the recapture
rates. We estimate each μ, the curves and θ (the `parameters`) by generalised least squares.

The modules
-----------
`from_bookings` and `from_loads` run the fit for each kind of sales, on the data in `history`.

- `bookings` and `timeline` arrange the snapshots, and `series` relates them to the network.
- `last_snapshots`, `sell_outs` and `coverage` find what was observed, and when each arc was full.
- `fit` repeats these steps until the estimate settles:
    1. `closures`: find the open shares, from the availability or from the seats.
    2. `spill`: follow the requests that were turned away to the itineraries that recapture them.
    3. `levels`: predict the levels, as the random effects of a mixed model.
    4. `evidence`: sum each period's terms of the least-squares equations.
    5. `normal_equations`: solve those for a step in μ, the curves and θ.
    6. `spread`: update the variances.
- `curves` turns the fitted shares into booking curves, `strength` gives θ its interval, and
  `errors` simulates the fit's errors.
- `upcoming` forecasts the demand to come in a period that hasn't flown.
"""
