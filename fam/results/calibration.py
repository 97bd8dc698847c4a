"""Demand estimated from sales: how well it fits, how sure it is, and what was lost."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from fam.arrays import Floats
from fam.demand.calibration.estimate import Estimate
from fam.demand.calibration.holdout import HeldOut
from fam.demand.calibration.observed import Observed
from fam.demand.calibration.uncertainty import interval, unseen_demand, why_unknown
from fam.instance import Instance
from fam.notebooks import facts_html
from fam.oracles.arcs import Arcs


class CalibrationFigures:
    """Figures are per period. Intervals are of 90%."""

    def __init__(
        self,
        instance: Instance,
        found: Estimate,
        observed: Observed,
        arcs: Arcs,
        errors: Floats,
        held_out: HeldOut | None,
        facts: dict[str, Any],
    ):
        self.instance = instance
        """With the estimate as its demand, ready to be solved."""
        self.converged = found.fit.converged
        self._passengers, self._load = found.fit.response.passengers, found.fit.response.load
        self._observed, self._held_out = observed, held_out
        self._cabins, self._errors = arcs.of_cabins, errors
        self._unseen = unseen_demand(found, observed, arcs.most_seats)
        self._facts = facts | {
            "converged": self.converged,
            "objective": found.fit.objective,
            "fit_iterations": found.fit.iterations,
            "spread_factor": found.spread_factor,
        }

    def __repr__(self) -> str:
        demand, sold = self.instance.itineraries.demand.sum(), self._sales.sum()
        return f"<Calibration of {self.instance.name!r}: demand {demand:,.0f}, sales {sold:,.0f}>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        facts = {
            key: summary[key] for key in ("periods", "sales", "demand", "demand_low", "demand_high")
        }
        return facts_html(f"Calibration of {self.instance.name}", facts)

    @cached_property
    def itineraries(self) -> pd.DataFrame:
        """With loads alone, `sales` are those of the fit."""
        sold = self.instance.itineraries
        low, high = interval(sold.demand, self._errors)
        columns = {"itinerary": sold.ids, "sales": self._sales, "demand": sold.demand}
        high = np.maximum(high, self._unseen)
        return pd.DataFrame(columns | {"demand_low": low, "demand_high": high, "cv": sold.cv})

    @cached_property
    def legs(self) -> pd.DataFrame:
        """`lost` is demand less sales: below 0 where a leg gains more by recapture than it spills.

        `cannot_tell` says why the data leave a leg's demand to the prior, if they do.
        """
        instance, observed, cabins = self.instance, self._observed, self._cabins
        user, leg = instance.itineraries.uses
        airports, names = np.array(instance.airports.ids, dtype=object), instance.classes.cabins
        sells = np.zeros(cabins.shape, dtype=bool)
        sells[leg, instance.classes.cabin[instance.itineraries.fare_class[user]]] = True
        reasons = np.where(sells, np.array(why_unknown(observed), dtype=object)[cabins], "")
        seen = np.isfinite(observed.load[:, cabins]).any(axis=2).sum(axis=0)
        full = (observed.full & (observed.seats > 0))[:, cabins].any(axis=2).sum(axis=0)
        return pd.DataFrame(
            {
                "leg": instance.legs.ids,
                "origin": airports[instance.legs.origin],
                "destination": airports[instance.legs.destination],
                "seats": observed.mean_seats[cabins].sum(axis=1),
                "full_share": full / np.where(seen, seen, np.nan),
                **self._totals(leg, user, len(instance.legs)),
                "cannot_tell": [_joined(row, names) for row in reasons],
            }
        )

    @cached_property
    def markets(self) -> pd.DataFrame:
        """`lost` is the demand that no itinerary of the market carried."""
        routes, keys = self.instance.itinerary_routes, self.instance.itinerary_markets
        ends = [keys[n][:2] for n in np.unique(routes, return_index=True)[1]]
        table = pd.DataFrame(ends, columns=["origin", "destination"])
        table = table.assign(**self._totals(routes, np.arange(len(routes)), len(ends)))
        return table.sort_values("lost", ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def fit(self) -> pd.DataFrame:
        """Mean passengers, as observed and as the model gives them for the estimate."""
        observed, averages = self._observed, self._observed.averages
        ids, names = self.instance.legs.ids, self.instance.classes.cabins
        load, shown = observed.mean_load, observed.times_seen * observed.mean_seats > 0
        rows: list[tuple[Any, ...]] = [
            ("leg", ids[leg], names[cabin], load[arc], self._load[arc])
            for (leg, cabin), arc in np.ndenumerate(self._cabins)
            if shown[arc]
        ]
        place = {arc: at for at, arc in np.ndenumerate(self._cabins)}
        members = np.split(averages.arcs.indices, averages.arcs.indptr[1:-1])
        for arcs, *pair in zip(
            members, averages.mean_load, averages.arcs @ self._load, strict=False
        ):
            legs, cabins = (sorted(set(side)) for side in zip(*map(place.get, arcs), strict=True))
            cabin = names[cabins[0]] if len(cabins) == 1 else ""
            rows.append(("average", " ".join(ids[n] for n in legs), cabin, *pair))
        if len(observed.bookings):
            figures = self.instance.itineraries.ids, self._sales, self._passengers
            rows += [("itinerary", name, "", *pair) for name, *pair in zip(*figures, strict=True)]
        return pd.DataFrame(rows, columns=["kind", "id", "cabin", "observed", "fitted"])

    def summary(self) -> dict[str, Any]:
        count, legs, held = len(self.instance.itineraries), self.legs, self._held_out
        whole = self._totals(np.zeros(count, np.int64), np.arange(count), 1)
        misfit = self.fit.assign(apart=abs(self.fit["fitted"] - self.fit["observed"]))
        by_kind = misfit.groupby(misfit["kind"] == "itinerary")[["apart", "observed"]].sum()
        error = by_kind["apart"] / by_kind["observed"].replace(0, np.nan)
        return {
            **{name: float(value[0]) for name, value in whole.items()},
            **self._facts,
            "fit_error": {"legs": error.get(False), "itineraries": error.get(True)},
            "held_out": held
            and {
                "periods": held.periods,
                "estimate": held.estimate._asdict(),
                "sales_as_demand": held.sales_as_demand._asdict(),
            },
            "cannot_tell": legs["leg"][legs["cannot_tell"] != ""].tolist(),
            "scenarios": len(self.instance.scenarios or ()),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"fit": self.fit, "leg_estimates": self.legs, "market_estimates": self.markets}

    @cached_property
    def _sales(self) -> Floats:
        return self._observed.sales_or(self._passengers)

    def _totals(self, group: np.ndarray, member: np.ndarray, size: int) -> dict[str, Floats]:
        sold = self.instance.itineraries
        adding = csr_array((np.ones(len(group)), (group, member)), (size, len(sold)))
        demand, sales = adding @ sold.demand, adding @ self._sales
        low, high = interval(demand, (adding @ self._errors.T).T)
        return {
            "sales": sales,
            "demand": demand,
            "demand_low": low,
            "demand_high": np.maximum(
                high, adding.multiply(self._unseen).max(axis=1).toarray().ravel()
            ),
            "lost": demand - sales,
            "lost_revenue": adding @ ((sold.demand - self._sales) * sold.fare),
        }


def _joined(reasons: np.ndarray, cabins: tuple[str, ...]) -> str:
    if len(set(reasons)) == 1:
        return str(reasons[0])
    return "; ".join(f"{name}: {why}" for name, why in zip(cabins, reasons, strict=True) if why)
