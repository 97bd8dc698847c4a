"""What a calibration found, in the same form whichever method was used."""

from typing import NamedTuple

from fam.arrays import Floats
from fam.instance import Instance


class Errors(NamedTuple):
    """Simulated values of the truth minus the estimate."""

    demand: Floats
    """[draw, itinerary]: these give the intervals."""
    recapture: Floats
    """For each draw, the relative error of the recapture rates."""
    from_given_rates: Floats | float = 0.0
    """[draw, itinerary]: what that error adds to `demand`, if the rates were taken as given."""


class RecaptureFactor(NamedTuple):
    """The factor on the recapture rates, and its 90% interval if it was estimated."""

    value: float
    low: float | None = None
    high: float | None = None
    on_assumed_rates: bool = False
    """True if no rates or markets were given, so that it applies to rates that we derived."""


class Convergence(NamedTuple):
    """How the fit ended."""

    iterations: int
    settled: bool
    """Whether the estimate stopped changing."""
    solved: bool = True
    """Whether the revenue model's equations converged at the estimate."""
    objective: float | None = None


class Upcoming(NamedTuple):
    """A period that hasn't flown yet. Its arrays are by itinerary."""

    period: str
    days_before: tuple[float, float]
    """Of its first departures, and of its last."""
    among: int
    """How many periods haven't flown."""
    booked: Floats
    demand_to_come: Floats
    cv: Floats
    """Of the demand to come."""


class Outcome(NamedTuple):
    """The estimate, with its fit and its errors."""

    instance: Instance
    """With the estimated demand and cv, and the curves and recapture rates that go with them."""
    passengers: Floats
    load: Floats
    """The fitted mean sales of each itinerary, and the fitted mean load of each arc."""
    errors: Errors
    unseen_bound: Floats
    """For each itinerary, an upper bound on demand that left no trace in the sales."""
    unidentified: list[str]
    """For each arc, why the data don't identify its demand, or "" if they do."""
    is_guess: bool
    """Whether such arcs have most of the seats."""
    convergence: Convergence
    dispersion: float
    """The loads' standard deviation, over what independent itineraries would give."""
    warnings: list[str]
    notes: list[str]
    recapture: RecaptureFactor | None = None
    """None unless the sales could show the strength of recapture."""
    has_curves: bool = False
    """Whether the booking curves were estimated."""
    chance: float = 0.0
    """The variance per passenger by which fitted mean sales may differ from those observed."""
    upcoming: Upcoming | None = None
