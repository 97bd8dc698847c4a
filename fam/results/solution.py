"""Compute the figures and tables of the best plan that a search found."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from fam.arrays import DROPPED, Plan
from fam.clock import Clock, deadline
from fam.explain.operation import peak_hours, turn_counts, turns_table
from fam.explain.rotations import rotations
from fam.explain.stages import Stage
from fam.explain.swap_sheet import COLUMNS as SHEET_COLUMNS
from fam.explain.swap_sheet import swap_sheet
from fam.explain.tails import Tails, assign_tails, count_off_given_tails
from fam.ingest.plans import as_operations
from fam.instance import Instance, Operations
from fam.oracles.protocol import Oracle
from fam.planning.aircraft_worth import Worth
from fam.results.evaluation import FLIGHT_COLUMNS, PlanFigures
from fam.results.gain import Gain
from fam.results.headline import caveats
from fam.results.swaps import Swap, valued_swaps
from fam.routing.links import Rotations
from fam.rules.current_turns import current_turns
from fam.rules.framework.applying import count_aircraft
from fam.rules.framework.checker import check_plan
from fam.rules.framework.flown import Checker
from fam.rules.maintenance.routing import route_plan
from fam.rules.max_swap.rule import MaxSwap
from fam.rules.positions import count_repositioned
from fam.rules.retiming.explanation import moved_legs
from fam.search.history import Iteration
from fam.search.run import Ceiling

Figures = TypeVar("Figures", bound=PlanFigures)


class SolutionFigures(PlanFigures, Generic[Figures]):
    """A plan's figures, with the search's history and the changes from the current plan."""

    _evaluation_class: type[Figures]
    """The class of the results for the current plan and the alternatives."""
    _swap_numbers: Sequence[int] = range(1, sys.maxsize)
    """Each swap's number. Swaps that are accepted from an earlier result keep theirs."""

    def __init__(
        self,
        instance: Instance,
        plan: Plan | Operations,
        oracle: Oracle,
        history: list[Iteration],
        status: str,
        leg_based_gap: float | None,
        alternatives: Sequence[Plan | Operations],
        stage: Callable[[Operations, Operations], list[Stage]],
        ceiling: Ceiling | None = None,
        worth: Callable[[], dict[str, Worth]] = dict,
        made_by: dict[str, Any] | None = None,
        gain: Callable[[PlanFigures, PlanFigures], Gain] | None = None,
        checker: Checker | None = None,
        retiming_tried: bool | None = None,
    ):
        super().__init__(instance, plan, oracle, made_by, checker)
        self._checker = checker or partial(check_plan, instance)
        self._swap_checker = checker or partial(check_plan, instance.without_rules(MaxSwap.name))
        self.retiming_tried = retiming_tried
        """Whether the search got as far as moving legs. None if none may move."""
        self._search_oracle, self._stage, self._worth = oracle, stage, worth
        self._find_gain = gain
        self._history = [asdict(iteration) for iteration in history]
        self.iterations = pd.DataFrame(self._history)
        self.baseline_profit = history[0].profit
        """The profit of the search's first plan, which is not in general the current plan."""
        self.leg_based_gap = leg_based_gap
        """The optimality gap of the first plan, for which each leg is priced on its own.

        It is the share by which that plan's cost and spill exceed their lower bound, or None if
        that isn't known. For the plan that is returned, see `relaxation_profit`.
        """
        self.relaxation_profit = max(ceiling.profit, self.profit) if ceiling else None
        """The profit of the LP relaxation, at the last prices that led to a better plan.

        In the relaxation, a leg may be split between fleets. The difference from `profit` indicates
        how far the plan may be from the best. It is None if nothing was repriced.
        """
        self.relaxation_is_bound = bool(ceiling and ceiling.proven)
        """Whether no plan can earn more than `relaxation_profit`. If not, it is an estimate."""
        self.status = status
        """Why the search ended.

        It is "optimal" if the plan is proven best, and "converged" if the search no longer improved
        it. The others are "time_limit", "iteration_limit", "work_limit" and "interrupted".
        """
        self.seconds = history[-1].seconds
        self.alternatives = [
            self._evaluation_class(instance, other, oracle, made_by, checker)
            for other in alternatives
        ]
        """An `Evaluation` of each other good plan that was asked for, best first."""

    def __getstate__(self) -> dict[str, Any]:
        """Compute what needs the assignment model, which can't be pickled, and leave it out."""
        state = {**vars(self), "_swaps": self._swaps, "aircraft_worth": self.aircraft_worth}
        state |= {"current": self.current, "_gain": self._gain}
        return state | dict.fromkeys(
            ("_stage", "_worth", "_find_gain", "_checker", "_swap_checker")
        )

    @cached_property
    def aircraft_worth(self) -> dict[str, dict[str, float | None]]:
        """By fleet, an estimate of the change in profit with `one_more` aircraft, and `one_fewer`.

        `one_fewer` is None if the schedule seems to need every aircraft.
        """
        return {fleet: worth._asdict() for fleet, worth in self._worth().items()}

    @cached_property
    def current(self) -> Figures | None:
        """An `Evaluation` of the current plan under the same oracle, or None if there is none."""
        if self.instance.current_plan is None:
            return None
        plan, oracle = as_operations(self.instance, None), self._search_oracle
        with Clock().as_deadline():  # there is no gain without it, however late it is
            return self._evaluation_class(
                self.instance, plan, oracle, self.provenance, self._checker
            )

    @cached_property
    def _gain(self) -> Gain | None:
        """The gain over the current plan, with the figures that say how sure it is."""
        if self.current is None:
            return None
        find = self._find_gain
        return find(self, self.current) if find else Gain(self.profit - self.current.profit)

    @cached_property
    def rotations(self) -> pd.DataFrame:
        """Each aircraft's legs. `start` and `end` are hours on the clock of the busiest airport."""
        return rotations(self.instance, self.operations, self._routed, self._tails)

    @cached_property
    def shifts(self) -> pd.DataFrame:
        """The legs that are moved, and what each makes possible."""
        routed = self._routed or Rotations(count_aircraft(self.instance, self.operations), {})
        return moved_legs(self.instance, self.operations, routed)

    @property
    def _routed(self) -> Rotations | None:
        return self._tails.rotations if self._tails else self._first_rotations

    @cached_property
    def _tails(self) -> Tails | None:
        """Which of the current plan's aircraft flies each trip, if there are both."""
        if self.instance.current_plan is None or not (routed := self._first_rotations):
            return None
        return assign_tails(self.instance, routed, current_turns(self.instance))

    @cached_property
    def _legs_off_given_tails(self) -> int | None:
        """How many legs get another tail than the input's even with no swaps, if that is known."""
        instance, current = self.instance, self.current
        if not (self._tails and current):
            return 0
        in_new_plan = count_off_given_tails(instance, self._tails)
        if not (in_new_plan and self._swaps):
            return in_new_plan
        if deadline().expired or not (routed := self._route(current.operations)):
            return None
        tails = assign_tails(instance, routed, current_turns(instance))
        return count_off_given_tails(instance, tails)

    @cached_property
    def _first_rotations(self) -> Rotations | None:
        """None where the instance doesn't tell how a plan from a user's model is flown."""
        return self._route(self.operations) if self.aircraft else None

    def _route(self, operations: Operations) -> Rotations | None:
        """Return rotations that keep the current turns, or None if the plan doesn't balance."""
        if not count_aircraft(self.instance, operations).balanced:
            return None
        return route_plan(self.instance, operations, deadline(), current_turns(self.instance))

    @cached_property
    def swaps(self) -> pd.DataFrame:
        """The changes from the current plan, in groups that must be made together.

        If the swaps are made in this order, the plan can be flown after each, and their changes in
        profit add up to the gain. `alone` says whether a swap can be made without the others, and
        `profit_alone` is what it then earns. `needs` lists the earlier swaps that it depends on.
        After a calibration, `cannot_tell` lists its legs whose demand the sales didn't show.
        """
        columns = "swap changes profit_change revenue_change cost_change alone legs cannot_tell"
        columns += " needs profit_alone"
        ids, uncertainty = self.instance.legs.ids, self.instance.uncertainty
        untold = uncertainty.cannot_tell if uncertainty else ("",) * len(ids)
        rows = [
            (
                *(n, len(legs), *money, "yes" if alone else "no"),
                " ".join(ids[leg] for leg in legs),
                " ".join(ids[leg] for leg in legs if untold[leg]),
                " ".join(str(self._swap_numbers[other]) for other in needs),
                profit_alone,
            )
            for n, (legs, *money, alone, needs, profit_alone) in self._numbered_swaps
        ]
        return pd.DataFrame(rows, columns=columns.split())

    @cached_property
    def changed_legs(self) -> pd.DataFrame:
        """The legs of each swap, as they are in the current plan and in this one.

        A leg's `profit` splits each fare equally between its legs. For the gain of the whole
        network, use `swap_profit_change`.
        """
        legs = [leg for swap in self._swaps for leg in swap.legs]
        swap = np.repeat(np.arange(len(self._swaps)), [len(each.legs) for each in self._swaps])
        before, after = (
            plan._flights.iloc[legs].reset_index(drop=True) for plan in (self.current or self, self)
        )
        columns: dict[str, Any] = {
            "swap": self.swaps["swap"].to_numpy(np.int64)[swap],
            "leg": after["leg"],
            "current_fleet": before["fleet"],
        }
        columns |= {c: after[c] for c in ("fleet", "shift", *FLIGHT_COLUMNS) if c in after}
        for figure in ("seats", "load_factor", "spill", "profit"):
            columns |= {f"current_{figure}": before[figure], figure: after[figure]}
        columns["swap_profit_change"] = self.swaps["profit_change"].to_numpy(float)[swap]
        if self._tails and any(self.instance.legs.tail):
            for name, tails in (
                ("current_tail", self._tails.current),
                ("tail", self._tails.of_legs),
            ):
                columns[name] = [tails[leg] for leg in legs]
        if on_hand := self.instance.on_hand:
            columns["booked"] = on_hand.in_cabins.sum(axis=1)[legs]
        return pd.DataFrame(columns)

    @cached_property
    def swap_sheet(self) -> pd.DataFrame:
        """For each swap, the legs that each aircraft takes over, and where those start and end.

        `booked` is the number of passengers booked on the fullest of those legs. The tail numbers
        assume that all the swaps are made.
        """
        swap_of = {leg: n for n, swap in self._numbered_swaps for leg in swap.legs}
        sheet = pd.DataFrame(columns=list(SHEET_COLUMNS))
        if self._tails and swap_of:
            sheet = swap_sheet(self.instance, self.operations, self._tails, swap_of)
        swaps = self.swaps.set_index("swap")
        return sheet.assign(
            swap_profit_change=sheet["swap"].map(swaps["profit_change"]),
            needs=sheet["swap"].map(swaps["needs"]).fillna(""),
            swap_profit_alone=sheet["swap"].map(swaps["profit_alone"]),
        )

    @cached_property
    def turns(self) -> pd.DataFrame:
        """Each turn, the tightest first, with its minutes to spare now and in the current plan."""
        if not self._tails:
            return pd.DataFrame()
        return turns_table(self.instance, self._tails, current_turns(self.instance))

    @cached_property
    def peak_hours(self) -> pd.DataFrame:
        """Each airport's busiest clock hour, in the current plan and in this one."""
        if self.instance.current_plan is None:
            return pd.DataFrame()
        return peak_hours(self.instance, as_operations(self.instance, None), self.operations)

    @property
    def _numbered_swaps(self) -> Iterator[tuple[int, Swap]]:
        return zip(self._swap_numbers, self._swaps, strict=False)

    @cached_property
    def _swaps(self) -> list[Swap]:
        if self.current is None:
            return []
        stages = self._stage(self.current.operations, self.operations)
        return valued_swaps(stages, self.current, self, self._search_oracle, self._swap_checker)

    def summary(self) -> dict[str, Any]:
        """Return a plan's summary, with its gain and the search's status and history."""
        now = self.current
        current = {"current_profit": now.profit, "current_feasible": now.feasible} if now else {}
        summary = {
            **super().summary(),
            "baseline_profit": self.baseline_profit,
            **current,
            "objective": "profit" if self.instance.itineraries else "cost",
            "leg_based_gap": self.leg_based_gap,
            "relaxation_profit": self.relaxation_profit,
            "relaxation_is_bound": self.relaxation_is_bound,
            "aircraft_worth": self.aircraft_worth,
            "status": self.status,
            "seconds": self.seconds,
            "alternatives": [
                {
                    "alternative": n,
                    "profit": other.profit,
                    "profit_change": other.profit - self.profit,
                    "legs_differing": int((other.assignment != self.assignment).sum()),
                }
                for n, other in enumerate(self.alternatives, 1)
            ],
            "iterations": self._history,
            **(self._gain._asdict() if self._gain else {}),
            "retiming_tried": self.retiming_tried,
            "repositioned": count_repositioned(self.instance, self.operations),
            "turns": self._tails
            and turn_counts(self.instance, self._tails, current_turns(self.instance)),
            "swap_count": len(self._swaps),
            "dropped": int((self.assignment == DROPPED).sum()),
            "scenario_gains": self._scenario_gains(),
            "legs_off_given_tails": self._legs_off_given_tails,
        }
        return summary | {"caveats": caveats(self, summary)}

    def _scenario_gains(self) -> dict[str, float]:
        """Return the gain over the current plan in each scenario of demand."""
        if self.current is None or "scenario" not in self.scenarios:
            return {}
        gains = self.scenarios["profit"] - self.current.scenarios["profit"]
        return dict(zip(self.scenarios["scenario"], gains.tolist(), strict=True))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables, by the names of their files."""
        others = list(enumerate(self.alternatives, 1))
        return {
            "plan": self.plan,
            **super().tables(),
            "rotations": self.rotations,
            "swaps": self.swaps,
            "changes": self.changed_legs,
            **({"shifts": self.shifts} if "shift" in self.plan else {}),
            "iterations": self.iterations,
            **({"swap_sheet": self.swap_sheet, "turns": self.turns} if self._tails else {}),
            **({"peak_hours": self.peak_hours} if self.current else {}),
            **{f"alternative_{n}": other.plan for n, other in others},
            **{
                f"alternative_{n}.ferries": other.ferries for n, other in others if self.has_ferries
            },
        }
