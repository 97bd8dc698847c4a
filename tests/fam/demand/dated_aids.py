"""Calibrate on simulated sales by date, and compare the estimate with the truth."""

import numpy as np

import fam
from tests.fam.ingest.aids import heard

FACTOR = 0.5  # the truth, while the rates that are given stay at 1


def without_demand(truth, **changes):
    tables = truth.tables
    offered = tables["itineraries"].drop(columns=["demand", "cv"], errors="ignore")
    tables |= {"itineraries": offered, "markets": None, "curves": None, "scenarios": None}
    return fam.from_tables(**tables | changes)


def calibrated(truth, *, options=None, **tables):
    return heard(lambda: fam.calibrate(without_demand(truth, **tables), **options or {}))


def interval(found):
    return [found.summary()[f"recapture_factor{end}"] for end in ("_low", "", "_high")]


def total_error(found, truth):
    return found.summary()["demand"] / truth.itineraries.demand.sum() - 1


def leg_errors(found, truth):
    user, leg = truth.itineraries.uses
    return found.legs["demand"] / np.bincount(leg, truth.itineraries.demand[user]) - 1


def totals(sales):
    keys = ["period", "leg" if "leg" in sales else "itinerary"]
    return sales.groupby(keys, as_index=False)["passengers"].sum()
