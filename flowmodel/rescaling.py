"""Change a network's demand and recapture rates by factors, without laying it out again."""

from copy import copy

import numpy as np

from flowmodel.kernels.arrays import Floats
from flowmodel.network import MAX_RECAPTURE, Network


def rescaled(network: Network, demand: Floats, recapture: float) -> Network:
    """Return a network for `solve`, with a factor on each itinerary's demand and one on all rates.

    Only its layout is changed, so its `demand` and `recapture` are still those of the original.
    """
    layout = network._layout
    sources, targets = layout.graph.sources, layout.links.targets
    source = np.repeat(np.arange(len(layout.order)), np.diff(targets.start))
    total = np.bincount(source, targets.rate, len(layout.order))
    factor = np.minimum(recapture, MAX_RECAPTURE / total.clip(1e-9))
    sources = sources._replace(rate=sources.rate * factor[sources.items])
    layout = layout._replace(
        graph=layout.graph._replace(sources=sources),
        links=layout.links._replace(targets=targets._replace(rate=targets.rate * factor[source])),
        inflow=layout.inflow._replace(demand=layout.inflow.demand * demand[layout.order]),
    )
    changed = copy(network)
    for derived in ("_corrections", "_parts"):
        vars(changed).pop(derived, None)
    object.__setattr__(changed, "_layout", layout)
    return changed
