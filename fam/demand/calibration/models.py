"""The revenue models that can be inverted, each as sales for any demand."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

import flowmodel
from fam.arrays import Floats
from fam.demand.recapture import derive_recapture
from fam.errors import InputError, InputNote
from fam.instance import Instance
from fam.oracles.arcs import Arcs
from flowmodel.response import FlowResponse, Model, Response

_TOLERANCE = 1e-5  # of a flow solve
_LEG_LAWS = {"leg": "normal"} | {f"leg-{law}": law for law in ("gamma", "lognormal", "logit")}


class Inverted(NamedTuple):
    """The flow model, or a leg model."""

    law: str
    by_leg: bool
    k_factor: float | None = None
    """The cv of every arc's requests."""

    def arcs(self, instance: Instance) -> Arcs:
        """Leg models know no reservation levels. Derived recapture rates follow the demand."""
        if self.by_leg:
            classes = replace(instance.classes, protect=0 * instance.classes.protect)
            return Arcs(replace(instance.with_settings(emsr=False), classes=classes))
        return Arcs(with_own_rates(instance))

    def arc_cv(self, uses: csr_array, amounts: Floats, cv: Floats) -> Floats:
        """If the itineraries, in these proportions, vary independently."""
        found = np.sqrt(uses @ (cv * amounts) ** 2) / (uses @ amounts).clip(1e-9)
        return (found if self.k_factor is None else 0 * found + self.k_factor).clip(0.01, 3)

    def model(self, instance: Instance, seats: Floats) -> Model:
        arcs, sold = self.arcs(instance), instance.itineraries
        if not self.by_leg:
            return FlowResponse(arcs.network, seats, _TOLERANCE)
        cv = self.arc_cv(arcs.uses, sold.demand, sold.cv)
        return LegResponse(arcs.uses, seats, cv, self.law)


def model_to_invert(oracle: str, instance: Instance) -> Inverted:
    if oracle in _LEG_LAWS:
        return Inverted(_LEG_LAWS[oracle], True, instance.settings.k_factor)
    if oracle == "refined":
        message = "refined only corrects the flow model and has no adjoint, so flow is inverted."
        warnings.warn(message, InputNote, stacklevel=3)
    elif oracle != "flow":
        raise InputError(f"{oracle!r} can't be inverted. Choose from flow, {', '.join(_LEG_LAWS)}.")
    return Inverted(instance.settings.law, False)


def with_own_rates(instance: Instance) -> Instance:
    derived = instance.recapture.derived
    return replace(instance, recapture=derive_recapture(instance)) if derived else instance


class LegResponse:
    """The classic spill model: each cabin of each leg stands alone, and nobody is recaptured."""

    def __init__(self, uses: csr_array, seats: Floats, cv: Floats, law: str):
        self._uses, self._seats, self._cv, self._law = uses, seats, cv, law
        self._legs = uses.sum(axis=0)

    def __call__(self, demand: Floats) -> Response:
        uses, requests = self._uses, self._uses @ demand
        carried, step = self._carried(requests), 1e-6 * requests + 1e-9
        slope = (self._carried(requests + step) - carried) / step
        accepted = np.where(requests > 0, carried / requests.clip(1e-300), self._seats > 0)
        share = uses.T @ accepted / self._legs

        def gradient(on_passengers: Floats, on_requests: Floats, on_loads: Floats) -> Floats:
            on_accepted = uses @ (on_passengers * demand / self._legs)
            through = on_accepted * (slope - accepted) / requests.clip(1e-9) + on_loads * slope
            return on_passengers * share + uses.T @ (on_requests + through)

        return Response(demand * share, requests, carried, self._cv * requests, gradient)

    def _carried(self, requests: Floats) -> Floats:
        spill = flowmodel.expected_spill(requests, self._cv * requests, self._seats, self._law)
        return requests - spill
