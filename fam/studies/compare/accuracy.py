"""Measure oracles against the simulator on one plan, as section 4 of Dumas and Soumis does."""

import math
import time
from dataclasses import replace

import numpy as np

from fam.api.evaluate import Evaluation
from fam.api.simulate import Simulation
from fam.arrays import Flags
from fam.instance import Instance
from fam.oracles.registry import OracleLike, make_oracle

_TIMING_RUNS = 3  # valuations, of which the fastest is reported


def scaled(instance: Instance, demand: float, recapture: float) -> Instance:
    """Return the instance with all demand and all recapture rates multiplied by these factors."""
    return replace(instance.under(demand), recapture=instance.recapture.times(recapture))


def errors(oracle: OracleLike, simulated: Simulation, is_timed: bool) -> dict[str, float]:
    """Return an oracle's errors as shares, and the time of one cold valuation or NaN."""
    instance, plan = simulated.instance, simulated.assignment
    seconds = math.inf
    for _ in range(_TIMING_RUNS if is_timed else 1):
        made, started = make_oracle(oracle, instance), time.perf_counter()
        valuation = made.value(plan)
        seconds = min(seconds, time.perf_counter() - started)
        if seconds > 1:
            break
    actual = simulated.itineraries["passengers"].to_numpy()
    error = Evaluation(instance, plan, valuation).itineraries["passengers"].to_numpy() - actual
    legs = instance.itineraries.leg_count

    def signed(among: Flags) -> float:
        return float(error[among].sum() / (actual[among].sum() or np.nan))

    return {
        "signed_error": signed(legs > 0),
        "one_leg_error": signed(legs == 1),
        "connecting_error": signed(legs > 1),
        "average_deviation": float(abs(error).sum() / (actual.sum() or np.nan)),
        "revenue_error": valuation.revenue / (simulated.revenue or np.nan) - 1,
        "seconds": seconds if is_timed else math.nan,
        "two_leg_error": signed(legs == 2),
    }


def pressure(simulated: Simulation) -> dict[str, float]:
    """Return how far demand presses on the seats in the simulation, as shares."""
    instance, sold = simulated.instance, simulated.itineraries
    demand, seats = sold["demand"].sum() or np.nan, instance.seats_of(simulated.assignment).sum()
    first_choices = (sold["passengers"] - sold["recaptured"]).sum()
    asked_seats = (sold["demand"] * instance.itineraries.leg_count).sum()
    return {
        "demand_to_capacity": float(asked_seats / (seats or np.nan)),
        "spilled_demand": float(np.maximum(1 - first_choices / demand, 0)),
        "spilled_requests": float(simulated.refused_requests / demand),
    }
