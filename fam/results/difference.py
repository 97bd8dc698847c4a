"""Two results side by side. Each table's changes in profit add up to the whole."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fam.notebooks import facts_html
from fam.results.causes import ROUNDING, Sold, causes, fare_effect
from fam.results.contribution import NO_FLEET, route_names
from fam.store.provenance import KEYS, package_version, provenance_rows

NOT_ON_LEGS = "(not on legs)"
UNKNOWN_ROUTE = "(unknown)"
FIGURES = "profit", "revenue", "cost", "passengers", "load_factor", "aircraft"

_SAME = 0.005  # in money
_MONEY = ["revenue", "cost", "profit"]
_UNLIKE = {
    "period": "One is for a {} and the other for a {}, so their figures don't compare.",
    "oracle": "One is valued by {} and the other by {}: some of the change is the model's.",
}


class Side(NamedTuple):
    name: str
    summary: dict[str, Any]
    legs: pd.DataFrame
    """With origin and destination, which are empty where they aren't known."""
    itineraries: pd.DataFrame

    @property
    def sold(self) -> Sold:
        """The first release wrote no fares, and revenue over passengers is less exact."""
        table = self.itineraries
        ids, passengers = table["itinerary"].tolist(), table["passengers"].to_numpy(float)
        if "fare" in table:
            return Sold(ids, passengers, table["fare"].to_numpy(float))
        divisor = np.where(passengers > 0, passengers, np.nan)
        fare = table["revenue"].to_numpy(float) / divisor
        return Sold(ids, passengers, fare, ROUNDING * (1 + fare) / divisor)

    def figure(self, key: str) -> float:
        value = self.summary.get(key)
        return (
            sum(value.values()) if isinstance(value, dict) else np.nan if value is None else value
        )


class DifferenceFigures:
    """Changes are from the first result to the second."""

    def __init__(self, before: Side, after: Side):
        self._sides = before, after
        self.names = before.name, after.name
        self.profit_change = float(after.figure("profit") - before.figure("profit"))
        self.cautions = list(_cautions(before, after))
        """Why the two may not compare as they seem to."""

    def __repr__(self) -> str:
        return "<Difference from {!r} to {!r}: profit {:+,.2f}>".format(
            *self.names, self.profit_change
        )

    def _repr_html_(self) -> str:
        parts = dict(zip(self.causes["cause"], self.causes["profit_change"], strict=True))
        return facts_html(
            "From {} to {}".format(*self.names), parts | {"profit": self.profit_change}
        )

    @cached_property
    def inputs(self) -> pd.DataFrame:
        """The files, settings and the like that differ. Empty if a side didn't record them."""
        before, after = (
            {(kind, name): value for kind, name, value in provenance_rows(side.summary)}
            for side in self._sides
        )
        keys = sorted({*before, *after}) if before and after else []
        rows = [(*key, before.get(key, ""), after.get(key, "")) for key in keys]
        table = pd.DataFrame(rows, columns=["kind", "name", "before", "after"])
        return table[table["before"] != table["after"]].reset_index(drop=True)

    @cached_property
    def figures(self) -> pd.DataFrame:
        before, after = (np.array([side.figure(key) for key in FIGURES]) for side in self._sides)
        return pd.DataFrame(
            {"figure": FIGURES, "before": before, "after": after, "change": after - before}
        )

    @cached_property
    def causes(self) -> pd.DataFrame:
        """Passengers at the earlier fares, fares on the later passengers, and each kind of cost."""
        before, after = self._sides
        counted = np.isfinite(before.figure("passengers") + after.figure("passengers"))
        fares = fare_effect(before.sold, after.sold) if counted else None
        revenue = after.figure("revenue") - before.figure("revenue")
        parts = causes(revenue, fares, before.summary["costs"], after.summary["costs"])
        return pd.DataFrame(parts.items(), columns=["cause", "profit_change"])

    @cached_property
    def legs(self) -> pd.DataFrame:
        """Every leg of either, those that change most first. Fares are prorated."""
        both = self._both
        table = both[["leg", "route"]].assign(
            origin=both["origin_after"].where(both["origin_after"] != "", both["origin_before"]),
            **{
                f"{c}_{side}": both[f"{c}_{side}"]
                for c in ("fleet", "departure", "seats")
                for side in ("before", "after")
            },
            **{
                f"{c}_change": both[f"{c}_after"] - both[f"{c}_before"]
                for c in ("passengers", *_MONEY)
            },
        )
        return self._adding_up(table)

    @cached_property
    def routes(self) -> pd.DataFrame:
        return self._adding_up(self._grouped("route", "route"))

    @cached_property
    def fleets(self) -> pd.DataFrame:
        table = self._grouped("fleet_before", "fleet_after").rename(columns={"route": "fleet"})
        for place, (side, when) in enumerate(zip(self._sides, ("before", "after"), strict=True), 1):
            counts = [side.summary["aircraft"].get(fleet, 0) for fleet in table["fleet"]]
            table.insert(place, f"aircraft_{when}", pd.Series(counts, dtype="Int64"))
        return self._adding_up(table)

    def summary(self) -> dict[str, Any]:
        both = self._both.query("legs_before == 1 and legs_after == 1")
        sides = (
            {"name": side.name} | {key: side.summary.get(key) for key in (*FIGURES, *KEYS)}
            for side in self._sides
        )
        return {
            **dict(zip(("before", "after"), sides, strict=True)),
            "profit_change": self.profit_change,
            "causes": dict(
                zip(self.causes["cause"], self.causes["profit_change"].tolist(), strict=True)
            ),
            "legs_changed": int((both["fleet_before"] != both["fleet_after"]).sum()),
            "legs_added": int((self._both["legs_after"] > self._both["legs_before"]).sum()),
            "legs_removed": int((self._both["legs_after"] < self._both["legs_before"]).sum()),
            "input_changes": self.inputs.to_dict("records"),
            **{name: _records(getattr(self, name)) for name in ("fleets", "routes")},
            "cautions": self.cautions,
            "version": package_version(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        by = {"cause": self.causes, "fleet": self.fleets, "route": self.routes, "leg": self.legs}
        return {"input_changes": self.inputs} | {f"by_{name}": table for name, table in by.items()}

    @cached_property
    def _both(self) -> pd.DataFrame:
        """A row for each leg and route, so that a leg that changes its route has two."""
        known = pd.concat(side.legs for side in self._sides).query("origin != ''")
        routes = dict(
            zip(known["leg"], route_names([*known["origin"]], [*known["destination"]]), strict=True)
        )
        figures = ["legs", "seats", "passengers", *_MONEY]
        before, after = (
            _with_routes(side, routes)[["leg", "route", "fleet", "origin", "departure", *figures]]
            for side in self._sides
        )
        both = before.merge(after, "outer", ["leg", "route"], suffixes=("_before", "_after"))
        for when in ("before", "after"):
            absent = both[f"legs_{when}"].isna()
            both.loc[absent, [f"{c}_{when}" for c in figures]] = 0
            both.loc[absent, [f"{c}_{when}" for c in ("fleet", "origin", "departure")]] = ""
        return both

    def _grouped(self, was: str, now: str) -> pd.DataFrame:
        columns = ["legs", "seats", "passengers", *_MONEY]
        before, after = (
            self._both.groupby(key)[[f"{c}_{when}" for c in columns]]
            .sum()
            .set_axis(columns, axis=1)
            for key, when in ((was, "before"), (now, "after"))
        )
        before, after = (side.drop(index="", errors="ignore") for side in (before, after))
        before, after = before.align(after, fill_value=0)
        legs = {"legs_before": before["legs"], "legs_after": after["legs"]}
        table = (
            pd.DataFrame(legs)
            .astype("Int64")
            .join((after - before)[columns[1:]].add_suffix("_change"))
        )
        table.insert(len(table.columns) - 1, "profit_before", before["profit"])
        table.insert(len(table.columns) - 1, "profit_after", after["profit"])
        return table.rename_axis("route").reset_index()

    def _adding_up(self, table: pd.DataFrame) -> pd.DataFrame:
        """Largest first. A last row has what no leg carries, such as the cost of aircraft."""
        table = table.sort_values("profit_change", key=lambda change: -abs(change), kind="stable")
        whole = dict(zip(self.figures["figure"], self.figures["change"], strict=True))
        rest = {f"{key}_change": whole[key] - table[f"{key}_change"].sum() for key in _MONEY}
        if max(map(abs, rest.values())) > _SAME:
            texts = {c: "" for c in table if table[c].dtype.kind not in "iuf"}
            row = pd.DataFrame([texts | {table.columns[0]: NOT_ON_LEGS} | rest])
            table = pd.concat([table, row])
        return table.reset_index(drop=True)


def _with_routes(side: Side, elsewhere: dict[str, str]) -> pd.DataFrame:
    legs = side.legs
    own = route_names([*legs["origin"]], [*legs["destination"]])
    named = zip(legs["leg"], legs["origin"], own, strict=True)
    return legs.assign(
        route=[
            route if origin else elsewhere.get(leg, UNKNOWN_ROUTE) for leg, origin, route in named
        ],
        fleet=legs["fleet"].replace("", NO_FLEET),
        legs=1.0,
        profit=legs["revenue"].fillna(0) - legs["cost"],
    )


def _records(table: pd.DataFrame) -> list[Any]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _cautions(before: Side, after: Side) -> Iterator[str]:
    for side in (before, after):
        if "inputs" not in side.summary:
            yield f"{side.name} is from a release that recorded no inputs or settings."
        if side.summary.get("feasible") is False:
            yield f"The plan of {side.name} can't be flown."
    for key, caution in _UNLIKE.items():
        first, second = before.summary.get(key), after.summary.get(key)
        if first and second and first != second:
            yield caution.format(first, second)
    if set(before.legs["leg"]).isdisjoint(after.legs["leg"]):
        yield "They have no leg in common."
    elif len(before.itineraries) and set(before.itineraries["itinerary"]).isdisjoint(
        after.itineraries["itinerary"]
    ):
        yield "They have no itinerary in common, so any change in fares counts under passengers."
