"""Estimate the mean demand of each itinerary from past bookings or leg loads.

The problem
-----------
Sales differ from demand in two ways. They are right-censored: a flight that sells out doesn't
show how many more people wanted it. And they include *recapture*: passengers who were turned away
(*spilled*) from their first choice and took another itinerary. A revenue model maps demand to
expected sales and includes both effects. Calibration inverts that model.

`method` chooses how. Sales by days before departure go to the package `dated`, which estimates the
booking curves and the strength of recapture too. The rest of this page is about totals by period
(`from_totals`), which can't show either. Given recapture rates then stay fixed, and those derived
from market shares follow the demand. Both methods return an `outcome`.

The method for totals first corrects each flight for censoring, by empirical Bayes. It then fits the
demand of the whole network to the corrected figures, by penalised nonlinear least squares.

Terms and symbols
-----------------
period t     One repetition of the schedule, such as a day or a week. Periods are assumed to be
             independent and to have the same distribution of demand.
leg          One non-stop flight.
itinerary i  A sequence of legs, sold in one fare class. Its *market* is its origin and destination,
             across all classes; only the user's markets table may split that by class.
arc a        A pool of seats that can sell out: one cabin of one leg, or the part of a cabin that
             the cheaper fare classes may book (a *reservation level*).
A, `uses`    The incidence matrix: A[a, i] is 1 if a booking on itinerary i takes a seat on arc a.
demand μ     The mean number of people per period whose first choice is each itinerary. This is
             what we estimate. Aμ is each arc's *first-choice demand*.
cv           The coefficient of variation (standard deviation / mean) from period to period.
requests     An arc's bookings plus the refusals attributed to it. They include recaptured
             passengers, and exclude those whom another arc of their itinerary turned away.
load         The passengers carried on an arc: its requests, censored at its seats.
full_load    The setting for the load factor from which a cabin counts as sold out.
law          The family of the distribution of requests: normal, gamma or lognormal, or "logit",
             a logistic approximation of the normal.
bookings     Observed passengers by itinerary and period. Their mean is an itinerary's *sales*.
loads        Observed passengers by leg and period. The data are bookings, loads or both.
forecast     Any demand that the user gave beside those data. It is used only in the priors.

The steps, and the module of each
---------------------------------
`fam.calibrate` runs these in order. Start reading at `estimate`, which holds steps 1 to 7.

Prepare the data:

- `seats`: find the seats that were flown in each period.
- `starting_point`: choose the itineraries, their fares and an initial demand.
  `guessed_itineraries` builds them if there is only a schedule.
- `tabulate`: arrange the sales by period and arc, and mark the sell-outs. `checks` refuses
  impossible sales, and `observations` defines the resulting arrays.
- `rescaling`: bring a demand that was given to the scale of the loads.

Estimate:

1. `variability`: estimate each itinerary's cv by shrinkage, and from that each arc's.
2. `likelihood`: compute the censored likelihood of the mean requests of each arc that sold out.
3. `unconstrain`: combine that likelihood with a prior, which is a censored regression over all
   arcs fitted by EM. This gives the posterior mean of each arc's requests.
4. `demand_prior`: set a log-normal prior on demand, μ = μ₀ · exp(Z u) with u ~ N(0, I).
5. `effective_seats`: find for each arc one capacity that stands for all periods, so that one
   evaluation of the revenue model (`models`) predicts mean sales.
6. `targets`: list the figures that the model should reproduce, each with a standard deviation.
   Then find the penalised estimate of u, by L-BFGS (in `flowmodel.inverse`). It has the form of a
   posterior mode, but the deviations are weights, and the data also shape the prior:

       minimise  ½ Σ ((modelled(μ) − target) / deviation)² + ½ |u|²

7. Update the cv and repeat steps 3, 5 and 6, because the fit shows how many of each arc's
   requests were recaptured. There are five short fits, and then one to convergence.

Assess the estimate:

- `uncertainty`: simulate the estimation error, for 90% intervals and for demand scenarios.
- `holdout`: fit again without the last periods, and measure the error in predicting them.
- `diagnostics` and `cautions`: report broken assumptions, and demand that the data don't identify.

The hyperparameters are fixed constants, at the top of the module that uses them. In the code,
`x.clip(a)` is max(x, a), which mostly guards a division or a logarithm, and `np.bincount(g, x)`
sums x within each group g. "By [period, arc]" gives the axes of an array.
"""
