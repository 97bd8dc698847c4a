"""The tables and summary of a calibration: demand with its intervals, lost sales, and the fit."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from fam.arrays import Floats, Ints
from fam.demand.calibration.holdout import HeldOut
from fam.demand.calibration.observations import Observations
from fam.demand.calibration.outcome import Outcome
from fam.demand.calibration.uncertainty import interval
from fam.errors import InputNote, InputWarning
from fam.instance import Instance
from fam.notebooks import facts_html
from fam.oracles.arcs import Arcs
from fam.results.calibration_failures import fit_failures


class CalibrationFigures:
    """The results of a calibration. Figures are means per period, and intervals are 90%."""

    def __init__(
        self,
        instance: Instance,
        found: Outcome,
        observed: Observations,
        arcs: Arcs,
        errors: Floats,
        held_out: HeldOut | None,
        facts: dict[str, Any],
    ):
        self.instance = instance
        """The instance with the estimated demand, ready to be solved."""
        self._fitted_sales, self._fitted_load = found.passengers, found.load
        self._sales = observed.mean_sales if observed.has_bookings else self._fitted_sales
        self._observed, self._held_out, self._errors = observed, held_out, errors
        self._cabins, self._unseen_bound = arcs.of_cabins, found.unseen_bound
        self._found = found
        # A leg model isn't fitted to the itineraries' sales.
        targets = self.fit if facts["oracle"] == "flow" else self.fit.query("kind != 'itinerary'")
        failures = fit_failures(found, targets)
        self.converged = not failures
        """Whether the fit settled on a demand that reproduces the sales."""
        warnings = failures + found.warnings
        self.cautions = [*map(InputWarning, warnings), *map(InputNote, found.notes)]
        """The warnings and notes about the estimate, with the gravest first."""
        self._facts = facts | {
            "cautions": warnings + found.notes,
            "converged": self.converged,
            "objective": found.convergence.objective,
            "fit_iterations": found.convergence.iterations,
            "spread_factor": found.dispersion,
        }

    def __repr__(self) -> str:
        demand, sold = self.instance.itineraries.demand.sum(), self._sales.sum()
        return f"<Calibration of {self.instance.name!r}: demand {demand:,.0f}, sales {sold:,.0f}>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        keys = "periods", "sales", "demand", "demand_low", "demand_high"
        facts = {key: summary[key] for key in keys}
        return facts_html(f"Calibration of {self.instance.name}", facts)

    @cached_property
    def itineraries(self) -> pd.DataFrame:
        """Each itinerary's sales, demand, interval and cv. With loads alone, sales are fitted."""
        table = self.instance.itineraries
        low, high = interval(table.demand, self._errors)
        high = np.maximum(high, self._unseen_bound)
        columns = {"itinerary": table.ids, "sales": self._sales, "demand": table.demand}
        return pd.DataFrame(columns | {"demand_low": low, "demand_high": high, "cv": table.cv})

    @cached_property
    def legs(self) -> pd.DataFrame:
        """Each leg's seats, share of periods sold out, sales, demand and interval.

        `lost` is demand minus sales. It is negative if a leg recaptures more than it spills.
        `cannot_tell` is empty, or says why the leg's demand rests on the prior and not on the data.
        """
        instance, observed, cabins = self.instance, self._observed, self._cabins
        itinerary, leg = instance.itineraries.uses
        airports = np.array(instance.airports.ids, dtype=object)
        periods = np.isfinite(observed.load[:, cabins]).any(axis=2).sum(axis=0)
        sell_outs = (observed.sold_out & (observed.seats > 0))[:, cabins].any(axis=2).sum(axis=0)
        return pd.DataFrame(
            {
                "leg": instance.legs.ids,
                "origin": airports[instance.legs.origin],
                "destination": airports[instance.legs.destination],
                "seats": observed.mean_seats[cabins].sum(axis=1),
                "full_share": sell_outs / np.where(periods, periods, np.nan),
                **self._totals(leg, itinerary, len(instance.legs)),
                "cannot_tell": unidentified_legs(instance, self._found.unidentified, cabins),
            }
        )

    @cached_property
    def markets(self) -> pd.DataFrame:
        """Each market's sales, demand and interval, sorted by `lost`: the demand not carried."""
        routes, keys = self.instance.itinerary_routes, self.instance.itinerary_markets
        ends = [keys[n][:2] for n in np.unique(routes, return_index=True)[1]]
        table = pd.DataFrame(ends, columns=["origin", "destination"])
        table = table.assign(**self._totals(routes, np.arange(len(routes)), len(ends)))
        return table.sort_values("lost", ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def fit(self) -> pd.DataFrame:
        """The observed and fitted mean passengers of each cabin, average load and itinerary."""
        observed, averages = self._observed, self._observed.averages
        ids, names = self.instance.legs.ids, self.instance.classes.cabins
        load = observed.mean_load
        is_observed = (observed.periods_observed > 0) & (observed.mean_seats > 0)
        rows: list[tuple[Any, ...]] = [
            ("leg", ids[leg], names[cabin], load[arc], self._fitted_load[arc])
            for (leg, cabin), arc in np.ndenumerate(self._cabins)
            if is_observed[arc]
        ]
        leg_and_cabin = {arc: index for index, arc in np.ndenumerate(self._cabins)}
        groups = np.split(averages.weights.indices, averages.weights.indptr[1:-1])
        fitted = averages.weights @ self._fitted_load
        for arcs, *pair in zip(groups, averages.mean_load, fitted, strict=False):
            legs = sorted({leg_and_cabin[arc][0] for arc in arcs})
            cabins = {leg_and_cabin[arc][1] for arc in arcs}
            cabin = names[cabins.pop()] if len(cabins) == 1 else ""
            rows.append(("average", " ".join(ids[n] for n in legs), cabin, *pair))
        if observed.has_bookings:
            figures = self.instance.itineraries.ids, self._sales, self._fitted_sales
            rows += [("itinerary", name, "", *pair) for name, *pair in zip(*figures, strict=True)]
        return pd.DataFrame(rows, columns=["kind", "id", "cabin", "observed", "fitted"])

    def summary(self) -> dict[str, Any]:
        """Return the totals, the fit's errors and the run's details, as in summary.json."""
        count, legs = len(self.instance.itineraries), self.legs
        totals = self._totals(np.zeros(count, np.int64), np.arange(count), 1)
        if self._found.is_guess:  # all who flew were part of the demand
            totals["demand_low"] = totals["demand_low"].clip(totals["sales"], totals["demand"])
        fit = self.fit.assign(error=abs(self.fit["fitted"] - self.fit["observed"]))
        sums = fit.groupby(fit["kind"] == "itinerary")[["error", "observed"]].sum()
        error = sums["error"] / sums["observed"].replace(0, np.nan)
        held_out, factor = None, self._found.recapture
        if self._held_out is not None:
            held_out = {
                "periods": self._held_out.periods,
                "estimate": self._held_out.estimate._asdict(),
                "sales_as_demand": self._held_out.sales_as_demand._asdict(),
            }
        return {
            **{name: float(value[0]) for name, value in totals.items()},
            **self._facts,
            "fit_error": {"legs": error.get(False), "itineraries": error.get(True)},
            "held_out": held_out,
            "cannot_tell": legs["leg"][legs["cannot_tell"] != ""].tolist(),
            "scenarios": len(self.instance.scenarios or ()),
            "demand_is_guess": self._found.is_guess,
            "recapture_factor": factor and factor.value,
            "recapture_factor_low": factor and factor.low,
            "recapture_factor_high": factor and factor.high,
            "recapture_is_assumed": bool(factor and factor.on_assumed_rates),
            "has_recapture": bool(self.instance.recapture.rate.any()),
            "has_curves": self._found.has_curves,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the result tables, by the names of their files."""
        return {"fit": self.fit, "leg_estimates": self.legs, "market_estimates": self.markets}

    def _totals(self, group: Ints, itinerary: Ints, size: int) -> dict[str, Floats]:
        """Return the columns of totals for `size` groups, where group[n] includes itinerary[n]."""
        table = self.instance.itineraries
        members = csr_array((np.ones(len(group)), (group, itinerary)), (size, len(table)))
        demand, sales = members @ table.demand, members @ self._sales
        low, high = interval(demand, (members @ self._errors.T).T)
        unseen_bound = members.multiply(self._unseen_bound).max(axis=1).toarray().ravel()
        return {
            "sales": sales,
            "demand": demand,
            "demand_low": low,
            "demand_high": np.maximum(high, unseen_bound),
            "lost": demand - sales,
            "lost_revenue": members @ ((table.demand - self._sales) * table.fare),
        }


def unidentified_legs(instance: Instance, by_arc: list[str], cabins: Ints) -> tuple[str, ...]:
    """Return for each leg why the data don't identify its demand. `cabins` are the legs' arcs."""
    itinerary, leg = instance.itineraries.uses
    on_sale = np.zeros(cabins.shape, dtype=bool)
    on_sale[leg, instance.classes.cabin[instance.itineraries.fare_class[itinerary]]] = True
    reasons = np.where(on_sale, np.array(by_arc, dtype=object)[cabins], "")
    return tuple(_join_reasons(row, instance.classes.cabins) for row in reasons)


def _join_reasons(reasons: np.ndarray, cabins: tuple[str, ...]) -> str:
    """Return the reason that all cabins share, or else each cabin's name with its own reason."""
    if len(set(reasons)) == 1:
        return str(reasons[0])
    return "; ".join(f"{name}: {why}" for name, why in zip(cabins, reasons, strict=True) if why)
