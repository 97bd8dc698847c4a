"""Follow the requests that closed itineraries turn away to the open ones that recapture them."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Floats, Ints
from flowmodel import MAX_RECAPTURE

_MOVES = 3  # how often a refused request may move on, as in the simulator


class Recaptured(NamedTuple):
    """The bookings that each itinerary gains from the spill of others, by [itinerary, interval]."""

    bookings: Floats
    slope: Floats
    """Their derivative with respect to the factor on the rates."""


class Rates:
    """Recapture rates by [source, target], on which a factor is to be estimated."""

    def __init__(self, matrix: csr_array):
        self._matrix = matrix
        self._source = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        self._total = matrix.sum(axis=1)
        self._reverse = matrix[matrix.indices, self._source] if matrix.nnz else matrix.data

    def recaptured(self, requests: Floats, open_share: Floats, factor: float) -> Recaptured:
        """Return what the spill of these first-choice requests adds to each itinerary's bookings.

        Both arrays are by [itinerary, interval]. An itinerary is taken to be open for the first
        `open_share` of an interval, so it can recapture only from those that close before it does.
        """
        count, intervals = requests.shape
        matrix, share = self._matrix, open_share.ravel()
        # An itinerary in an interval is a cell. List the links out of each cell that is closed.
        closed = np.flatnonzero(share < 1)
        links = np.diff(matrix.indptr)[closed // intervals]
        source = np.repeat(closed, links)
        first = matrix.indptr[closed // intervals] - (links.cumsum() - links)
        link = np.repeat(first, links) + np.arange(len(source))
        target = matrix.indices[link].astype(np.int64) * intervals + source % intervals

        # As in the flow model, the rates out of one itinerary sum to less than 1.
        cap = (MAX_RECAPTURE / (factor * self._total).clip(1e-9)).clip(0, 1)
        rate = matrix.data[link] * cap[source // intervals]
        back = self._reverse[link] * cap[target // intervals]
        until = share[target]
        onward = rate * (until < 1)

        # A cell refuses requests at the rate `spilling`, for the last `duration` of the interval.
        spilling, duration = requests.ravel(), 1 - share
        bookings, slope = np.zeros((2, len(share)))

        def into(cells: Ints, amounts: Floats) -> Floats:
            return np.bincount(cells, amounts, len(share)).astype(float)

        for move in range(1, _MOVES + 1):
            leaving, start = spilling[source], 1 - duration[source]
            gained = into(target, leaving * rate * (until - start).clip(0))
            bookings += factor**move * gained
            slope += move * factor ** (move - 1) * gained
            if move == _MOVES:
                break
            refused, both_closed = leaving * onward, 1 - np.maximum(start, until)
            spilling, amount = into(target, refused), into(target, refused * both_closed)
            if move == 1:  # those whose second move would lead back to their first choice
                returning = into(source, refused * back), into(source, refused * back * both_closed)
            else:
                spilling, amount = spilling - returning[0], amount - returning[1]
            duration = np.divide(
                amount, spilling, np.zeros(len(share)), where=abs(spilling) > 1e-12
            )
            duration = duration.clip(0, 1 - share)
        return Recaptured(bookings.reshape(count, -1), slope.reshape(count, -1))
