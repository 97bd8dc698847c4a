"""The data of one planning problem, and what is derived from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from fam.arrays import DROPPED, Flags, Floats, Ints, Plan
from fam.errors import InputError
from fam.instance.account import OWN_DEMAND, PLAN_SUFFIX, Account, fingerprint
from fam.instance.on_hand import OnHand, bookings_on_hand, left_to_sell
from fam.instance.parts import (
    Airports,
    Classes,
    Fleets,
    Frozen,
    Itineraries,
    Legs,
    Market,
    MarketKey,
    Recapture,
    Scenarios,
    Stations,
    Uncertainty,
)
from fam.instance.sales import Sales
from fam.instance.times import DAY, NIGHT
from fam.instance.what_if import under_settings
from fam.notebooks import facts_html
from fam.settings import WHILE_READING, Settings


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance(Frozen):
    """A schedule, its fleets and its demand. Made by `fam.read` or `fam.from_tables`."""

    name: str
    period: int
    """Minutes after which the schedule repeats: a day or a week."""
    first_day: int = 0
    """The weekday (Monday is 0) on which a dated week starts if it runs past Sunday, or else 0."""
    airports: Airports
    legs: Legs
    fleets: Fleets
    classes: Classes
    itineraries: Itineraries
    recapture: Recapture
    cost: Floats
    """[leg, choice]: the operating cost. The last choice is to drop the leg."""
    listed: Flags
    """[leg, fleet]: False where a cost table gives the leg's costs but leaves this fleet out."""
    current_plan: Plan | None
    stations: Stations
    locks: dict[int, int]
    """For each locked leg, the choice that it must keep."""
    scenarios: Scenarios | None = None
    markets: Mapping[MarketKey, Market] = field(default_factory=dict)
    sales: Sales | None = None
    uncertainty: Uncertainty | None = None
    """Of its demand and recapture rates, if a calibration estimated them."""
    sold: Floats | None = None
    """[leg, class]: in `left_to_sell`, the seats that the bookings have taken from `seats`."""
    settings: Settings = field(default_factory=Settings)
    sources: tuple[Path, ...] = ()
    """The files it was read from, which results never overwrite."""
    plan_files: tuple[Path, ...] = ()
    """The plan files given as input, which are never removed with an earlier run's results."""
    understood: tuple[tuple[str, str, str, str], ...] = ()
    """How each column was read: (file, header, table, column). The column is "" if ignored."""
    account: Account = field(default_factory=Account)
    """How its files were read."""
    rules: tuple[Any, ...] = ()
    """The planning rules from `fam.rules`, whether or not it has data for them."""
    rule_data: Mapping[str, Any] = field(default_factory=dict)
    """By a rule's name, what it read from its columns, unless that has a field of its own."""

    def __repr__(self) -> str:
        sizes = len(self.legs), len(self.fleets), len(self.itineraries)
        return "<Instance {!r}: {} legs, {} fleets, {} itineraries>".format(self.name, *sizes)

    def _repr_html_(self) -> str:
        parts = "legs", "airports", "fleets", "itineraries"
        sizes = {name: len(getattr(self, name)) for name in parts}
        what_if = {f"what if: {name}": value for name, value in self.settings.what_if.items()}
        aircraft = None if self.account.lacks_aircraft else self.fleets.aircraft.sum()
        facts = {"period": self.period_name, **sizes, "aircraft": aircraft}
        return facts_html(f"Instance {self.name}", facts | what_if)

    @property
    def period_name(self) -> str:
        """The period as a word: "day" or "week"."""
        return "day" if self.period == DAY else "week"

    @property
    def has_demand(self) -> bool:
        """Whether there are itineraries or markets."""
        return bool(self.itineraries or self.markets)

    @property
    def has_recapture(self) -> bool:
        """Whether anyone who is turned away is recaptured, by rates or in the leg models."""
        return bool(self.recapture.rate.any() or self.settings.leg_recapture)

    def require_demand(self) -> None:
        """Raise InputError if there are only sales, from which demand must be estimated first."""
        if self.account.lacks_demand:
            hint = "" if self.itineraries else " To plan on cost alone, set schedule_only."
            raise InputError(
                "There are sales, and no demand. Sales hide who was turned away, so estimate "
                f"demand first, with fam calibrate INSTANCE --out DIR, and then use DIR.{hint}"
            )

    def require_aircraft(self) -> None:
        """Raise InputError if the fleets have no aircraft counts or no turn times."""
        if self.account.lacks_aircraft:
            raise InputError(self.account.lacks_aircraft)

    @cached_property
    def seats(self) -> Floats:
        """[leg, choice, cabin]: the seats offered. With no fleets, each leg has its own seats."""
        seats, cabins = self.legs.seats[:, None, None], len(self.classes.cabins)
        if self.fleets:
            by_choice = np.vstack([self.fleets.seats, np.zeros(cabins)])
            seats = np.broadcast_to(by_choice, (len(self.legs), *by_choice.shape))
        if self.sold is None:
            return seats
        return (seats - (self.sold @ np.eye(cabins)[self.classes.cabin])[:, None]).clip(0)

    @cached_property
    def on_hand(self) -> OnHand | None:
        """The passengers who are already booked. None if no table says what is, or is to come."""
        return bookings_on_hand(self)

    @property
    def booked_revenue(self) -> float:
        """The fares of the passengers who are already booked."""
        on_hand = self.on_hand
        return float((on_hand.passengers * self.itineraries.fare).sum()) if on_hand else 0.0

    @property
    def left_to_sell(self) -> Self:
        """The instance with only the seats that aren't booked, and the demand that is to come."""
        return self._left_to_sell if self.on_hand else self

    @cached_property
    def _left_to_sell(self) -> Self:
        assert self.on_hand is not None
        return left_to_sell(self, self.on_hand)

    @cached_property
    def chains(self) -> tuple[tuple[int, ...], ...]:
        """The legs that one aircraft must fly in a row: each through flight, or single leg."""
        following = self.legs.next_leg.tolist()
        chains = [[leg] for leg in sorted(set(range(len(following))) - set(following))]
        for chain in chains:
            while following[chain[-1]] >= 0:
                chain.append(following[chain[-1]])
        return tuple(map(tuple, chains))

    @cached_property
    def leaders(self) -> Ints:
        """For each leg, the first leg of its chain."""
        leaders = np.empty(len(self.legs), np.int64)
        firsts, lengths = zip(*((chain[0], len(chain)) for chain in self.chains), strict=True)
        leaders[np.concatenate(self.chains)] = np.repeat(firsts, lengths)
        return leaders

    @cached_property
    def planned(self) -> Flags:
        """For each leg, whether the current plan decides it.

        A mandatory leg with no current fleet is new, so giving it one doesn't count as a change.
        """
        if self.current_plan is None:
            return np.zeros(len(self.legs), dtype=bool)
        return (self.current_plan != DROPPED) | self.legs.optional

    @cached_property
    def itinerary_markets(self) -> list[MarketKey]:
        """The market of each itinerary: its origin, destination and fare class."""
        first, last = self.itineraries.end_legs
        ends = self.legs.origin[first], self.legs.destination[last], self.itineraries.fare_class
        airports, classes = self.airports.ids, self.classes.ids
        rows = zip(*(array.tolist() for array in ends), strict=True)
        return [MarketKey(airports[a], airports[b], classes[c]) for a, b, c in rows]

    @cached_property
    def itinerary_routes(self) -> Ints:
        """A number for each itinerary, shared by those with its origin and destination."""
        first, last = self.itineraries.end_legs
        ends = self.legs.origin[first] * len(self.airports) + self.legs.destination[last]
        return np.unique(ends, return_inverse=True)[1]

    def market(self, key: MarketKey) -> Market | None:
        """Return the market for this class, or else the one for all classes, or else None."""
        return self.markets.get(key) or self.markets.get(key._replace(fare_class=None))

    def nights(self, airport: int) -> list[int]:
        """Return the times, in UTC minutes, at which aircraft are counted overnight at an airport.

        An open schedule also has a night after its last day.
        """
        days = range(self.period // DAY + self.settings.open)
        clock = self.airports.clocks[airport]
        return [clock.utc((self.first_day + day) * DAY + NIGHT) for day in days]

    def under(self, factor: Floats | float) -> Self:
        """Return an instance with the demand multiplied by one factor, or by one per itinerary."""
        return self.with_demand(self.itineraries.demand * factor)

    def with_recapture_times(self, factor: float) -> Self:
        """Return an instance with this many times the recapture, in the leg models too."""
        if factor == 1:
            return self
        settings = replace(self.settings, leg_recapture=self.settings.leg_recapture * factor)
        return replace(self, recapture=self.recapture.times(factor), settings=settings)

    def with_demand(self, demand: Floats, cv: Floats | None = None) -> Self:
        """Return an instance with this mean demand for each itinerary and, if given, this cv."""
        itineraries = replace(self.itineraries, demand=demand + 0, derived=False)
        if cv is not None:
            itineraries = replace(
                itineraries, cv=cv + 0, cv_omitted=np.zeros(len(itineraries), bool)
            )
        digest = fingerprint(itineraries.demand.tobytes() + itineraries.cv.tobytes())
        inputs = {**self.account.inputs, OWN_DEMAND: digest}
        return replace(self, itineraries=itineraries)._with_inputs(inputs)

    @cached_property
    def outlooks(self) -> list[tuple[float, Self]]:
        """A (weight, instance) pair for each scenario of what is left to sell, or one for all."""
        if self.on_hand:
            return self.left_to_sell.outlooks
        if self.scenarios is None:
            return [(1.0, self)]
        base, scenarios = replace(self, scenarios=None), self.scenarios
        rows = scenarios.weight.tolist(), scenarios.factor, scenarios.recapture.tolist()
        return [
            (weight, base.under(demand).with_recapture_times(recapture))
            for weight, demand, recapture in zip(*rows, strict=True)
        ]

    @cached_property
    def expected_demand(self) -> Floats:
        """Each itinerary's demand, booked or to come, averaged over the scenarios."""
        if self.on_hand:
            return self.on_hand.passengers + self.left_to_sell.expected_demand
        factor = self.scenarios.weight @ self.scenarios.factor if self.scenarios else 1.0
        return self.itineraries.demand * factor

    def with_settings(self, **changes: Any) -> Self:
        """Return an instance with these settings changed, and check that it suits the rules."""
        settings = self.settings.changed(**changes)
        for name in WHILE_READING:
            if getattr(settings, name) != getattr(self.settings, name):
                raise InputError(f"Give {name} to fam.read: it shapes the instance.")
        changed = self if settings == self.settings else under_settings(self, settings)
        for rule in self.rules:
            rule.validate(changed)
        return changed

    def with_arrays(self, part: str, **arrays: Any) -> Self:
        """Return an instance in which one part, such as "legs", has these arrays replaced."""
        changes: dict[str, Any] = {part: replace(getattr(self, part), **arrays)}
        return replace(self, **changes)

    def with_warnings(self, warnings: Iterable[str]) -> Self:
        """Return an instance whose results will repeat these warnings."""
        return replace(self, account=replace(self.account, warnings=tuple(warnings)))

    def with_rule_data(self, name: str, data: object) -> Self:
        """Return an instance that holds what the rule of this name has read."""
        return replace(self, rule_data={**self.rule_data, name: data})

    def without_rules(self, *names: str) -> Self:
        """Return an instance on which the planning rules with these names don't hold."""
        rules = tuple(rule for rule in self.rules if rule.name not in names)
        if len(rules) < len(self.rules) and names not in self._without:
            self._without[names] = replace(self, rules=rules)
        return self._without.get(names, self)

    @cached_property
    def _without(self) -> dict[tuple[str, ...], Self]:
        """The results of `without_rules`, so that what is cached for one of them is used again."""
        return {}

    def guarding(self, file: str | Path | None) -> Self:
        """Return an instance with this file among its `sources`, which results never replace."""
        return replace(self, sources=(*self.sources, Path(file).resolve())) if file else self

    def given(self, plan_files: tuple[Path, ...]) -> Self:
        """Return an instance that records these plan files as inputs, in place of earlier ones."""
        others = {n: sha for n, sha in self.account.inputs.items() if not n.endswith(PLAN_SUFFIX)}
        names = [file.name for file in plan_files]
        plans = {
            (f.name if names.count(f.name) == 1 else f"{f.parent.name}/{f.name}")
            + PLAN_SUFFIX: fingerprint(f)
            for f in plan_files
            if f.is_file()
        }
        if not plan_files and others == self.account.inputs:
            return self
        return replace(self, plan_files=plan_files or self.plan_files)._with_inputs(others | plans)

    def _with_inputs(self, inputs: Mapping[str, str]) -> Self:
        return replace(self, account=replace(self.account, inputs=inputs))

    def seats_of(self, plan: Plan) -> Floats:
        """Return the seats that a plan offers, by [leg, cabin]."""
        return self.seats[np.arange(len(plan)), plan]

    def cost_of(self, plan: Plan) -> Floats:
        """Return the operating cost of each leg under a plan."""
        return self.cost[np.arange(len(plan)), plan]

    def fleet_names(self, plan: Plan) -> list[str]:
        """Return the name of each leg's fleet in a plan, or "" where the leg is dropped."""
        names = (*self.fleets.ids, "")
        return [names[fleet] for fleet in plan.tolist()]
