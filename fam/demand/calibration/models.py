"""The revenue models that calibration can invert. Each maps mean demand to expected sales.

The *flow model* (`flowmodel`; Dumas and Soumis, Passenger Flow Model for Airline Networks) covers
the whole network. Requests arrive over a booking horizon, and each itinerary's demand varies with
its cv. A request is refused if any arc of its itinerary is full, and fixed shares of those refused
(the recapture rates) then ask for other itineraries. The model solves for the expected bookings as
a fixed point, and its adjoint gives their gradient with respect to demand.

A *leg model* treats each arc on its own and has no recapture. `LegResponse` gives its equations.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

import flowmodel
from fam.arrays import Floats
from fam.demand.recapture import with_updated_recapture
from fam.errors import InputError, InputNote
from fam.instance import Instance
from fam.oracles.arcs import Arcs
from fam.warning_log import warn
from flowmodel.response import FlowResponse, Gradient, Model, Response

_FLOW_TOLERANCE = 1e-5  # of the flow model's fixed point, relative to demand
_LEG_LAWS = {"leg": "normal"} | {f"leg-{law}": law for law in ("gamma", "lognormal", "logit")}


class RevenueModel(NamedTuple):
    """The choice of model to invert."""

    law: str
    """The family of the distribution of an arc's requests."""
    by_leg: bool
    """True for a leg model, and False for the flow model."""
    k_factor: float | None = None
    """If given, the cv of every arc's requests."""

    def arcs(self, instance: Instance) -> Arcs:
        """Return the instance's arcs. A leg model has only cabins, and no reservation levels."""
        if self.by_leg:
            classes = replace(instance.classes, protect=np.zeros_like(instance.classes.protect))
            return Arcs(replace(instance.with_settings(emsr=False), classes=classes))
        return Arcs(with_updated_recapture(instance))

    def arc_cv(self, uses: csr_array, demand: Floats, cv: Floats) -> Floats:
        """Return each arc's cv if its itineraries vary independently: √Σ(cv_i · μ_i)² / Σ μ_i."""
        if self.k_factor is None:
            arc_cv = np.sqrt(uses @ (cv * demand) ** 2) / (uses @ demand).clip(1e-9)
        else:
            arc_cv = np.full(uses.shape[0], self.k_factor, dtype=float)
        return arc_cv.clip(0.01, 3)

    def response(self, instance: Instance, seats: Floats) -> Model:
        """Return the function from demand to expected sales, for these seats on each arc."""
        arcs = self.arcs(instance)
        if not self.by_leg:
            return FlowResponse(arcs.network, seats, _FLOW_TOLERANCE)
        cv = self.arc_cv(arcs.uses, instance.itineraries.demand, instance.itineraries.cv)
        return LegResponse(arcs.uses, seats, cv, self.law)


def model_to_invert(oracle: str, instance: Instance) -> RevenueModel:
    """Return the model that the name `oracle` stands for, or refuse one that can't be inverted."""
    if oracle in _LEG_LAWS:
        return RevenueModel(_LEG_LAWS[oracle], by_leg=True, k_factor=instance.settings.k_factor)
    if oracle == "refined":
        message = "refined only corrects the flow model and has no adjoint, so flow is inverted."
        warn(message, InputNote)
    elif oracle != "flow":
        raise InputError(f"{oracle!r} can't be inverted. Choose from flow, {', '.join(_LEG_LAWS)}.")
    return RevenueModel(instance.settings.law, by_leg=False)


class LegResponse:
    """The classic spill model, in which each arc stands alone and nobody is recaptured.

    An arc's requests R have mean Aμ and a fixed cv, and its expected load is E[min(R, seats)].
    An itinerary's passengers are its demand times the mean over its arcs of load / requests.
    """

    def __init__(self, uses: csr_array, seats: Floats, cv: Floats, law: str):
        self._uses, self._seats, self._cv, self._law = uses, seats, cv, law
        self._arc_count = uses.sum(axis=0)

    def __call__(self, demand: Floats) -> Response:
        """Return the expected passengers, requests and loads for this demand."""
        uses = self._uses
        requests = uses @ demand
        load = self._expected_load(requests)
        step = 1e-6 * requests + 1e-9
        slope = (self._expected_load(requests + step) - load) / step  # d load / d requests
        acceptance = np.where(requests > 0, load / requests.clip(1e-300), self._seats > 0)
        # A leg model's arcs disagree on an itinerary's passengers, so we take their mean.
        served = uses.T @ acceptance / self._arc_count

        def gradient(on_passengers: Floats, on_requests: Floats, on_loads: Floats) -> Gradient:
            """Return the gradient by demand of the outputs' sum with these weights."""
            on_acceptance = uses @ (on_passengers * demand / self._arc_count)
            indirect = on_acceptance * (slope - acceptance) / requests.clip(1e-9) + on_loads * slope
            return Gradient(on_passengers * served + uses.T @ (on_requests + indirect))

        return Response(demand * served, requests, load, self._cv * requests, gradient)

    def _expected_load(self, requests: Floats) -> Floats:
        spill = flowmodel.expected_spill(requests, self._cv * requests, self._seats, self._law)
        return requests - spill
