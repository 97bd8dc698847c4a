"""How sure a plan's gain over another is: with less recapture, and under a calibration's errors."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from fam.arrays import Floats
from fam.clock import Clock, before_deadline
from fam.demand.recapture import ASSUMED_SHARE, assumed_recapture, lacks_recapture
from fam.errors import DeadlineError
from fam.instance import Instance
from fam.oracles.estimate_draws import revenue_changes
from fam.oracles.protocol import Oracle
from fam.oracles.registry import is_separable
from fam.results.evaluation import PlanFigures
from fam.warning_log import without_input_warnings

_MIN_DRAWS = 4
_RECAPTURE_TIME_SHARE = 0.8  # the most that it takes, if there is a range to find too


class Gain(NamedTuple):
    """A plan's gain in profit over the current one. A figure is None if it isn't known."""

    gain: float
    gain_no_recapture: float | None = None
    gain_half_recapture: float | None = None
    gain_assumed_recapture: float | None = None
    """With the rates that a market share of 50% gives, where the instance lacks rates."""
    gain_low: float | None = None
    gain_high: float | None = None
    """The 90% interval that follows from the calibration's uncertainty."""


class Range(NamedTuple):
    """Two plans' mean profits over the draws of the uncertainty, and the gain's 90% interval."""

    profit: float
    against_profit: float
    low: float
    high: float


def gain_figures(
    new: PlanFigures,
    current: PlanFigures,
    make_oracle: Callable[[Instance], Oracle | None],
    clock: Clock,
) -> Gain:
    """Return the gain, and as many of its other figures as the time allows.

    `make_oracle` makes the plans' revenue model for another instance, or returns None if it can't.
    """
    instance, gain = new.instance, new.profit - current.profit
    figures: dict[str, float] = {}
    variants: dict[str, Callable[[], Instance]] = {}
    for name, factor in (("gain_no_recapture", 0.0), ("gain_half_recapture", 0.5)):
        if instance.has_recapture:
            variants[name] = partial(instance.with_recapture_times, factor)
        else:
            figures[name] = gain
    if lacks_recapture(instance):
        variants["gain_assumed_recapture"] = partial(with_assumed_recapture, instance)
    recapture_clock = clock.share(_RECAPTURE_TIME_SHARE) if instance.uncertainty else clock
    with suppress(DeadlineError), recapture_clock.as_deadline(), without_input_warnings():
        for name, variant in before_deadline(variants.items()):
            if (oracle := make_oracle(variant())) is None:
                break
            if name == "gain_assumed_recapture" and is_separable(oracle, instance):
                break  # a leg model has no use for rates
            after, before = (oracle.value(p.assignment).revenue - p.cost for p in (new, current))
            figures[name] = float(after - before)
    with clock.as_deadline():
        if found := gain_range(new, current):
            figures |= {"gain_low": found.low, "gain_high": found.high}
    return Gain(gain, **figures)


def gain_range(new: PlanFigures, other: PlanFigures) -> Range | None:
    """Return the range of the gain, or None if the instance has no uncertainty or time ran out.

    If the deadline leaves time for only some of the draws, the interval is wider to match.
    """
    instance, changes = new.instance, list[Floats]()
    if instance.uncertainty is None:
        return None
    draws = revenue_changes(instance, instance.uncertainty, [new.assignment, other.assignment])
    with suppress(DeadlineError), without_input_warnings():
        for _ in before_deadline(range(len(instance.uncertainty.recapture))):
            changes.append(next(draws))
    if len(changes) < _MIN_DRAWS:
        return None
    profits = np.array(changes) + np.array([new.profit, other.profit])
    gains = profits[:, 0] - profits[:, 1]
    margin = float(stdtrit(len(gains) - 1, 0.95) * gains.std(ddof=1))
    profit, against_profit = profits.mean(axis=0).tolist()
    gain = profit - against_profit
    return Range(profit, against_profit, gain - margin, gain + margin)


def with_assumed_recapture(instance: Instance, share: float = ASSUMED_SHARE) -> Instance:
    """Return the instance with the rates that this share of every market would give."""
    return replace(instance, recapture=assumed_recapture(replace(instance, markets={}), share))
