"""Compare two results. In each table, the changes in profit add up to the whole change."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fam.instance import DAY
from fam.notebooks import facts_html
from fam.results.causes import ROUNDING, ItinerarySales, causes, fare_effect
from fam.results.contribution import NO_FLEET, route_names
from fam.settings import LABELS
from fam.store.provenance import KEYS, provenance_rows
from fam.store.version import package_version

NOT_ON_LEGS = "(not on legs)"
UNKNOWN_ROUTE = "(unknown)"
FIGURES = "profit", "revenue", "cost", "passengers", "load_factor", "aircraft"

_MIN_REMAINDER = 0.005  # in money: a smaller remainder gets no row
_MONEY = ["revenue", "cost", "profit"]
_SUMMED = ["legs", "seats", "passengers", *_MONEY]
_MISMATCH_CAUTIONS = {
    "period": "One is for a {} and the other for a {}, so their figures don't compare.",
    "oracle": "One is valued by {} and the other by {}: some of the change is the model's.",
}


class Side(NamedTuple):
    """One of the two results that are compared."""

    name: str
    summary: dict[str, Any]
    legs: pd.DataFrame
    """With origin and destination, which are empty where they aren't known."""
    itineraries: pd.DataFrame

    @property
    def sales(self) -> ItinerarySales:
        """The passengers and fares. The first release wrote no fares, so those are derived."""
        table = self.itineraries
        ids, passengers = table["itinerary"].tolist(), table["passengers"].to_numpy(float)
        if "fare" in table:
            return ItinerarySales(ids, passengers, table["fare"].to_numpy(float))
        divisor = np.where(passengers > 0, passengers, np.nan)
        fare = table["revenue"].to_numpy(float) / divisor
        return ItinerarySales(ids, passengers, fare, ROUNDING * (1 + fare) / divisor)

    @property
    def currency(self) -> str | None:
        """The user's label for money, if there is one."""
        return self.summary.get("settings", {}).get("currency") or None

    def figure(self, key: str) -> float:
        """Return a figure of the summary, or NaN. One that is given by fleet is summed."""
        value = self.summary.get(key)
        if isinstance(value, dict):
            return sum(value.values())
        return np.nan if value is None else value


class DifferenceFigures:
    """The tables of a comparison. Every change is from the first result to the second."""

    def __init__(self, before: Side, after: Side):
        self._sides = before, after
        self.names = before.name, after.name
        self.profit_change = float(after.figure("profit") - before.figure("profit"))
        self.cautions = list(_cautions(before, after))
        """Reasons why the comparison may mislead."""

    def __repr__(self) -> str:
        before, after = self.names
        return f"<Difference from {before!r} to {after!r}: profit {self.profit_change:+,.2f}>"

    def _repr_html_(self) -> str:
        facts = self._by_cause() | {"profit": self.profit_change}
        return facts_html("From {} to {}".format(*self.names), facts)

    def _by_cause(self) -> dict[str, float]:
        return dict(zip(self.causes["cause"], self.causes["profit_change"].tolist(), strict=True))

    @cached_property
    def inputs(self) -> pd.DataFrame:
        """The files, settings and the like that differ. Empty if a side didn't record them.

        The title and the currency are left out, as they change no figure.
        """
        before, after = (
            {(kind, name): value for kind, name, value in provenance_rows(side.summary)}
            for side in self._sides
        )
        labels = {("setting", name) for name in LABELS}
        keys = sorted({*before, *after} - labels) if before and after else []
        rows = [(*key, before.get(key, ""), after.get(key, "")) for key in keys]
        table = pd.DataFrame(rows, columns=["kind", "name", "before", "after"])
        return table[table["before"] != table["after"]].reset_index(drop=True)

    @cached_property
    def figures(self) -> pd.DataFrame:
        """Profit, revenue and the other main figures: before, after and the change."""
        before, after = (np.array([side.figure(key) for key in FIGURES]) for side in self._sides)
        return pd.DataFrame(
            {"figure": FIGURES, "before": before, "after": after, "change": after - before}
        )

    @cached_property
    def causes(self) -> pd.DataFrame:
        """The change in profit by cause: passengers, fares and each kind of cost.

        Passengers are valued at the earlier fares, and fares are counted on the later passengers.
        """
        before, after = self._sides
        has_passengers = np.isfinite(before.figure("passengers") + after.figure("passengers"))
        fares = fare_effect(before.sales, after.sales) if has_passengers else None
        revenue = after.figure("revenue") - before.figure("revenue")
        parts = causes(revenue, fares, before.summary["costs"], after.summary["costs"])
        return pd.DataFrame(parts.items(), columns=["cause", "profit_change"])

    @cached_property
    def legs(self) -> pd.DataFrame:
        """The changes on each leg of either result, largest first. Fares are prorated.

        `minutes_moved` is how much later a leg departs. It is empty unless both results fly it.
        """
        both = self._merged_legs
        origin = both["origin_after"].where(both["origin_after"] != "", both["origin_before"])
        table = both[["leg", "route"]].assign(origin=origin)
        for name in ("fleet", "departure", "seats"):
            table = table.join(both[[f"{name}_before", f"{name}_after"]])
        for name in ("passengers", *_MONEY):
            table[f"{name}_change"] = both[f"{name}_after"] - both[f"{name}_before"]
        return self._with_remainder(table.assign(minutes_moved=self._minutes_moved))

    @cached_property
    def routes(self) -> pd.DataFrame:
        """The changes on each route, largest first."""
        return self._with_remainder(self._grouped("route", "route"))

    @cached_property
    def fleets(self) -> pd.DataFrame:
        """The changes for each fleet, largest first."""
        table = self._grouped("fleet_before", "fleet_after").rename(columns={"route": "fleet"})
        for place, (side, when) in enumerate(zip(self._sides, ("before", "after"), strict=True), 1):
            counts = [side.summary["aircraft"].get(fleet, 0) for fleet in table["fleet"]]
            table.insert(place, f"aircraft_{when}", pd.Series(counts, dtype="Int64"))
        return self._with_remainder(table)

    def summary(self) -> dict[str, Any]:
        """Return what summary.json holds.

        `legs_changed` is made up of `legs_refleeted`, which both results fly, `legs_dropped` and
        `legs_restored`. `period` and `currency` are None if the two results disagree on them.
        """
        before, after = self._sides
        both = self._merged_legs.query("legs_before == 1 and legs_after == 1")
        has_other_fleet = both["fleet_before"] != both["fleet_after"]
        was_flown, is_flown = _is_flown(both, "before"), _is_flown(both, "after")
        sides = (
            {"name": side.name} | {key: side.summary.get(key) for key in (*FIGURES, *KEYS)}
            for side in self._sides
        )
        return {
            **dict(zip(("before", "after"), sides, strict=True)),
            "profit_change": self.profit_change,
            "causes": self._by_cause(),
            "legs_changed": int(has_other_fleet.sum()),
            "legs_added": int(
                (self._merged_legs["legs_after"] > self._merged_legs["legs_before"]).sum()
            ),
            "legs_removed": int(
                (self._merged_legs["legs_after"] < self._merged_legs["legs_before"]).sum()
            ),
            "input_changes": self.inputs.to_dict("records"),
            **{name: _records(getattr(self, name)) for name in ("fleets", "routes")},
            "cautions": self.cautions,
            "version": package_version(),
            "legs_retimed": int((self._minutes_moved.fillna(0) != 0).sum()),
            "legs_refleeted": int((has_other_fleet & was_flown & is_flown).sum()),
            "legs_dropped": int((was_flown & ~is_flown).sum()),
            "legs_restored": int((~was_flown & is_flown).sum()),
            "ferries_before": before.summary.get("ferries", 0),
            "ferries_after": after.summary.get("ferries", 0),
            "period": self._period,
            "currency": _agreed(before.currency, after.currency),
            "warnings": [*self.cautions, *_earlier_warnings(before, after)],
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables, by the names of their files."""
        by = {"cause": self.causes, "fleet": self.fleets, "route": self.routes, "leg": self.legs}
        return {"input_changes": self.inputs} | {f"by_{name}": table for name, table in by.items()}

    @property
    def _period(self) -> str | None:
        return _agreed(*(side.summary.get("period") for side in self._sides))

    @cached_property
    def _minutes_moved(self) -> pd.Series:
        """How much later each of the merged legs departs, by the shorter way round the period."""
        both = self._merged_legs
        minutes, period = (
            _minutes(both["departure_after"]) - _minutes(both["departure_before"]),
            DAY,
        )
        if self._period == "week" and all("day" in side.legs for side in self._sides):
            minutes, period = minutes + DAY * (both["day_after"] - both["day_before"]), 7 * DAY
        moved = (minutes + period / 2) % period - period / 2
        is_same_leg = both["origin_before"] == both["origin_after"]
        return moved.where(is_same_leg & _is_flown(both, "before") & _is_flown(both, "after"))

    @cached_property
    def _merged_legs(self) -> pd.DataFrame:
        """The legs of both sides, joined. A leg that changes its route has two rows."""
        known = pd.concat(side.legs for side in self._sides).query("origin != ''")
        names = route_names([*known["origin"]], [*known["destination"]])
        routes = dict(zip(known["leg"], names, strict=True))
        columns = ["leg", "route", "fleet", "origin", "day", "departure", *_SUMMED]
        before, after = (_with_routes(s, routes).reindex(columns=columns) for s in self._sides)
        both = before.merge(after, "outer", ["leg", "route"], suffixes=("_before", "_after"))
        for when in ("before", "after"):
            absent = both[f"legs_{when}"].isna()
            both.loc[absent, [f"{c}_{when}" for c in _SUMMED]] = 0
            both.loc[absent, [f"{c}_{when}" for c in ("fleet", "origin", "departure")]] = ""
        return both

    def _grouped(self, key_before: str, key_after: str) -> pd.DataFrame:
        """Sum each side's legs by its key column, and return the changes for each group."""

        def totals(key: str, when: str) -> pd.DataFrame:
            sums = self._merged_legs.groupby(key)[[f"{c}_{when}" for c in _SUMMED]].sum()
            return sums.set_axis(_SUMMED, axis=1).drop(index="", errors="ignore")

        before, after = totals(key_before, "before").align(totals(key_after, "after"), fill_value=0)
        legs = pd.DataFrame({"legs_before": before["legs"], "legs_after": after["legs"]})
        table = legs.astype("Int64").join((after - before)[_SUMMED[1:]].add_suffix("_change"))
        table.insert(len(table.columns) - 1, "profit_before", before["profit"])
        table.insert(len(table.columns) - 1, "profit_after", after["profit"])
        return table.rename_axis("route").reset_index()

    def _with_remainder(self, table: pd.DataFrame) -> pd.DataFrame:
        """Sort by size of change, and add a row for what is on no leg, such as aircraft."""
        table = table.sort_values("profit_change", key=lambda change: -abs(change), kind="stable")
        whole = dict(zip(self.figures["figure"], self.figures["change"], strict=True))
        rest = {f"{key}_change": whole[key] - table[f"{key}_change"].sum() for key in _MONEY}
        if max(map(abs, rest.values())) > _MIN_REMAINDER:
            texts = {c: "" for c in table if table[c].dtype.kind not in "iuf"}
            row = pd.DataFrame([texts | {table.columns[0]: NOT_ON_LEGS} | rest])
            table = pd.concat([table, row])
        return table.reset_index(drop=True)


def _with_routes(side: Side, known_routes: dict[str, str]) -> pd.DataFrame:
    """Return a side's legs with their route, from `known_routes` where they lack airports."""
    legs = side.legs
    own = route_names([*legs["origin"]], [*legs["destination"]])
    named = zip(legs["leg"], legs["origin"], own, strict=True)
    return legs.assign(
        route=[
            route if origin else known_routes.get(leg, UNKNOWN_ROUTE)
            for leg, origin, route in named
        ],
        fleet=legs["fleet"].replace("", NO_FLEET),
        legs=1.0,
        profit=legs["revenue"].fillna(0) - legs["cost"],
    )


def _is_flown(legs: pd.DataFrame, when: str) -> pd.Series:
    """Mark the merged legs that one side flies. With no fleets, a leg has seats of its own."""
    has_fleet = ~legs[f"fleet_{when}"].isin(["", NO_FLEET])
    return has_fleet | (legs[f"seats_{when}"] > 0)


def _minutes(clock_times: pd.Series) -> pd.Series:
    """Return times such as 07:05 as minutes after midnight, and any other text as NaN."""
    parts = clock_times.astype(str).str.extract(r"^(\d\d?):(\d\d)").astype(float)
    return parts[0] * 60 + parts[1]


def _agreed(first: str | None, second: str | None) -> str | None:
    """Return what the two sides name, or None if they name different things."""
    return first or second if None in (first, second) or first == second else None


def _earlier_warnings(before: Side, after: Side) -> Iterator[str]:
    """Yield the warnings of the two runs, which hold for the figures that are compared too."""
    first, second = (side.summary.get("warnings", []) for side in (before, after))
    for text in dict.fromkeys([*first, *second]):
        name = before.name if text in first else after.name
        yield f"In {'both results' if text in first and text in second else name}: {text}"


def _records(table: pd.DataFrame) -> list[Any]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _cautions(before: Side, after: Side) -> Iterator[str]:
    """Yield the reasons why comparing these two results may mislead."""
    for side in (before, after):
        if "inputs" not in side.summary:
            yield f"{side.name} is from a release that recorded no inputs or settings."
        if side.summary.get("feasible") is False:
            yield f"The plan of {side.name} can't be flown."
    for key, caution in _MISMATCH_CAUTIONS.items():
        first, second = before.summary.get(key), after.summary.get(key)
        if first and second and first != second:
            yield caution.format(first, second)
    if before.currency and after.currency and before.currency != after.currency:
        yield (
            f"One is in {before.currency} and the other in {after.currency}. Nothing is converted, "
            "so their amounts of money don't compare."
        )
    itineraries = set(before.itineraries["itinerary"])
    if set(before.legs["leg"]).isdisjoint(after.legs["leg"]):
        yield "They have no leg in common."
    elif itineraries and itineraries.isdisjoint(after.itineraries["itinerary"]):
        yield "They have no itinerary in common, so any change in fares counts under passengers."
