"""Tell what a candidate gains from what a search happened to find.

The base is searched several times, and the spread of those searches is the noise. Whatever seems to
beat the base is tried back on it, and a near-tie is searched again.
"""

import math
from collections.abc import Callable, Iterable, Mapping

from fam.errors import FamError, InfeasibleError, InputError, TimeLimitError
from fam.ingest.sheets.sources import Bundle
from fam.studies.batch.job import OF_A_PLAN, Row, Start, Task
from fam.studies.batch.runner import Runner

_FIRST_STARTS, _MORE_STARTS, _LONG_SEARCHES, _CONTROLS = 2, 4, 2, 2
_ORACLE_ERROR = 1e-6  # of revenue
_NEAR = 4  # times the noise
_TRIED_BACK = 20  # candidates: those that gain least, as luck is most of their gain


class Judge:
    def __init__(self, runner: Runner, searched: bool):
        """Fleets the base."""
        self._runner, self._searched = runner, searched
        self._profits: list[float] = []
        self._shortfall = 0.0
        """The most that a candidate gained from being searched again."""
        cold = [Task(f"(base {n})", seed=n) for n in range(_FIRST_STARTS if searched else 1)]
        rows = list(runner.rows(None, cold))
        if not any("profit" in row for row in rows):
            raise _as_error(rows[0])
        self.base: Row = {}
        self._offer_to_base(rows)
        runner.set_out_from(self.start.plan)
        self._search_base("cold", _MORE_STARTS, None)
        self._search_base("long", _LONG_SEARCHES, self.start, patient=True)
        self._search_base("control", _CONTROLS, self.start)
        self._own_best: float = self.base["profit"]

    @property
    def start(self) -> Start:
        return Start(self.base, self._runner.state.plan(self.base))

    @property
    def noise(self) -> float:
        """Half the widest range of one schedule's searches, or all that the base gained late."""
        widest = max(max(self._profits) - min(self._profits), self._shortfall)
        late = self.base["profit"] - self._own_best
        return max(widest / 2, late, self._least_noise)

    @property
    def _least_noise(self) -> float:
        return float(_ORACLE_ERROR * self.base["revenue"])

    def confirm(self, rows: list[Row], bundle_of: Callable[[str], Bundle]) -> list[Row]:
        """The rows, with the best plan that was found for each."""
        open_rows = {
            row["name"]: row for row in rows if "reason" not in row and row["status"] != "unchanged"
        }
        if self._searched:
            self._try_back(open_rows.values(), "first")
            first_base = self.base
            # Where all the base's searches agree, short and long, a long one has nothing to add.
            patient = self.noise > self._least_noise
            better = self._search_again(self._near_ties(open_rows), bundle_of, "again", patient)
            open_rows |= better
            self._try_back(better.values(), "second")
            if self.base is not first_base:
                open_rows |= self._search_again(
                    self._near_ties(open_rows), bundle_of, "anew", False
                )
        as_base = {key: self.base[key] for key in (*OF_A_PLAN, "stored_as") if key in self.base}
        return [
            row | as_base if row["status"] == "unchanged" else open_rows.get(row["name"], row)
            for row in rows
        ]

    def _search_base(
        self, kind: str, count: int, start: Start | None, patient: bool = False
    ) -> None:
        first = len(self._profits)
        tasks = [
            Task(f"({kind} {n})", seed=first + n, patient=patient)
            for n in range(count * self._searched)
        ]
        self._offer_to_base(self._runner.rows(start, tasks))

    def _try_back(self, rows: Iterable[Row], turn: str) -> None:
        ahead = sorted(
            (row for row in rows if row["profit"] > self.base["profit"]), key=_best_first
        )
        tasks = [
            Task(f"(base from {row['name']}, {turn})", plan=self._runner.state.plan(row))
            for row in ahead[-_TRIED_BACK:]
        ]
        # One that ends lower says nothing of the noise: it set out from another schedule's plan.
        found = self._runner.rows(self.start, tasks)
        self._offer_to_base([r for r in found if r.get("profit", -math.inf) > self.base["profit"]])

    def _near_ties(self, rows: Mapping[str, Row]) -> list[Row]:
        window = _NEAR * self.noise
        return [row for row in rows.values() if abs(row["profit"] - self.base["profit"]) <= window]

    def _search_again(
        self, rows: list[Row], bundle_of: Callable[[str], Bundle], turn: str, patient: bool
    ) -> dict[str, Row]:
        """From the base's best plan. Returns the rows that gained."""
        named, start = {f"({row['name']}, {turn})": row for row in rows}, self.start
        tasks = (
            Task(name, bundle_of(row["name"]), seed=1, plan=start.plan, patient=patient)
            for name, row in named.items()
        )
        better = {}
        for found in self._runner.rows(start, tasks):
            row = named[found["name"]]
            if (gain := found.get("profit", -math.inf) - row["profit"]) > 0:
                better[row["name"]] = found | {"name": row["name"]}
                self._shortfall = max(self._shortfall, gain)
        return better

    def _offer_to_base(self, rows: Iterable[Row]) -> None:
        valued = sorted((row for row in rows if "profit" in row), key=_best_first)
        self._profits += [row["profit"] for row in valued]
        if valued and valued[0]["profit"] > self.base.get("profit", -math.inf):
            self.base = valued[0] | {"notes": self.base.get("notes", valued[0]["notes"])}


def _best_first(row: Row) -> tuple[float, str]:
    return -row["profit"], row["name"]


def _as_error(row: Row) -> FamError:
    if row["status"] == "infeasible":
        return InfeasibleError(row["reason"].splitlines())
    kinds = {"bad_input": InputError, "no_plan_in_time": TimeLimitError}
    return kinds.get(row["status"], FamError)(row["reason"])
