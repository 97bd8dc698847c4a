"""Choose which legs may change to which fleets in the next sub-problem.

A sub-problem over two fleets is almost a network flow, and solves at once. More fleets allow
exchanges that no pair can make, and are kept easy by opening only the most promising choices.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fam.instance import Flags, Floats, Plan
from fam.model.formulation import Formulation

# Effort is counted in simplex pivots. Sub-problems start small, and grow when they stop gaining.
_LEAST_PIVOTS, _MOST_PIVOTS, _SETUP_PIVOTS = 1200, 5000, 300
_SECONDS_PER_PIVOT = 1e-3  # generous: it only cuts off the rare sub-problem that runs away
_FIRST_CHOICES = 1500  # opened at first, divided by the number of fleets
_WINDOW_LEGS = 600, 1500, 4000
_MEMORY = 0.8  # of a kind's past gains and effort, at each use
_IN_RELAXATION = 0.02  # a choice with this share is opened before all others


@dataclass
class Kind:
    """A shape of neighbourhood, with what it has lately cost and earned."""

    fleets: int
    window: float
    """The share of the period in which legs may change."""
    size: float
    """How many choices it opens."""
    gain: float = 0.0
    effort: float = 0.0


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    options: Flags
    """[leg, choice]"""
    kind: Kind | None = None
    bonus: Floats | float = 0.0
    """Taken off the choices' costs."""
    seconds: float = math.inf


@dataclass(frozen=True, eq=False)
class Doubt:
    """How wrong prices may be. Acting on it finds swaps worth more than the sum of their legs."""

    shifts: Floats
    """[round, leg, choice]: how earlier prices differed."""
    noise: float

    def bonus(self, rng: np.random.Generator) -> Floats:
        shift = self.shifts[rng.integers(len(self.shifts))]
        return rng.random() * shift + rng.random() * self.noise * rng.normal(0.5, 1, shift.shape)


class Neighbourhoods:
    def __init__(self, form: Formulation, phase: Floats, rng: np.random.Generator):
        """`phase` is each leg's departure as a share of the period."""
        self._form, self._phase, self._rng = form, phase, rng
        legs, fleets = form.shape[0], form.shape[1] - 1
        shapes = [(count, 1.0) for count in (2, 3, 4, 5) if count < fleets] + [(fleets, 1.0)]
        windows = [size / legs for size in _WINDOW_LEGS if size < legs * 0.6]
        shapes += [(count, window) for window in windows for count in {min(4, fleets), fleets}]
        self._kinds = [Kind(count, window, _FIRST_CHOICES / count) for count, window in shapes]
        self._pivots = float(_LEAST_PIVOTS)

    def draw(
        self, plan: Plan, share: Floats, regret: Floats, doubt: Doubt | None = None
    ) -> Neighbourhood:
        """A random neighbourhood, more often of a kind that has been gaining."""
        kind, rng, chosen = self._draw_kind(), self._rng, self._form.chosen(plan)
        inside = self._draw_fleets(_pull(chosen, share), kind.fleets)
        legs = inside[plan] & ((self._phase - rng.random()) % 1 < kind.window)
        candidates = np.flatnonzero(np.outer(legs, inside) & ~chosen & np.isfinite(regret))
        score = regret.ravel()[candidates] * rng.lognormal(0, 0.3, len(candidates))
        ranked = np.lexsort((score, share.ravel()[candidates] < _IN_RELAXATION))
        options = chosen.copy()
        options.ravel()[candidates[ranked[: int(kind.size)]]] = True
        bonus = ~chosen * doubt.bonus(rng) if doubt else 0.0
        return Neighbourhood(options, kind, bonus, self._pivots * _SECONDS_PER_PIVOT)

    def record(self, neighbourhood: Neighbourhood, gain: float, pivots: int) -> None:
        if (kind := neighbourhood.kind) is None:
            return
        effort = pivots * kind.fleets / 3  # a pivot takes longer with each fleet's network
        kind.gain = _MEMORY * kind.gain + gain
        kind.effort = _MEMORY * kind.effort + effort + _SETUP_PIVOTS
        self._pivots = min(max(self._pivots * (0.9 if gain else 1.02), _LEAST_PIVOTS), _MOST_PIVOTS)
        growth = min(max((self._pivots / (effort + 1)) ** 0.25, 0.6), 1.4)
        opened = int(neighbourhood.options.sum()) - len(self._phase)
        if growth < 1 or opened >= int(kind.size):
            kind.size = max(opened * growth, 50)

    def _draw_kind(self) -> Kind:
        if untried := [kind for kind in self._kinds if not kind.effort]:
            return untried[self._rng.integers(len(untried))]
        rates = np.array([kind.gain / kind.effort for kind in self._kinds])
        weights = rates + 0.3 * rates.mean() + 1e-12
        return self._kinds[self._rng.choice(len(weights), p=weights / weights.sum())]

    def _draw_fleets(self, pull: Floats, count: int) -> Flags:
        """Fleets that the relaxation would trade legs between. Dropping is always open."""
        links = pull + 0.5
        inside = np.zeros(len(pull), dtype=bool)
        weights = links.sum(axis=1)
        for _ in range(count):
            inside[self._rng.choice(len(pull), p=weights / weights.sum())] = True
            weights = np.where(inside, 0.0, links[inside].sum(axis=0))
        return np.append(inside, True)


def pair_rounds(
    form: Formulation, plan: Callable[[], Plan], share: Floats
) -> Iterator[list[Neighbourhood]]:
    """Every pair of fleets that the relaxation would trade legs between, in disjoint sets."""
    legs, fleets = form.shape[0], form.shape[1] - 1
    done = np.eye(fleets, dtype=bool)
    while True:
        chosen = form.chosen(plan())
        pull, together = np.where(done, 0.0, _pull(chosen, share)), []
        while pull.max() >= max(0.5, legs / 1000):
            pair = list(divmod(int(pull.argmax()), fleets))
            done[np.ix_(pair, pair)] = True
            pull[pair] = pull[:, pair] = 0
            inside = np.isin(np.arange(fleets + 1), [*pair, fleets])
            opened = np.outer(chosen[:, inside].any(axis=1), inside) & form.allowed
            together.append(Neighbourhood(chosen | opened))
        if not together:
            return
        yield together


def _pull(chosen: Flags, share: Floats) -> Floats:
    """[fleet, fleet]: how many legs the relaxation would move between the two."""
    moves = np.array([share[legs].sum(axis=0) for legs in chosen.T[:-1]])[:, :-1]
    pull: Floats = moves + moves.T
    np.fill_diagonal(pull, 0)
    return pull
