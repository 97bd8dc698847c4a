"""Anderson acceleration of a fixed-point iteration x ← g(x) (Walker and Ni, 2011)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.arrays import Floats
from flowmodel.kernels.jit import allocating, inlined

DEPTH = 4  # how many past steps are combined

Singles = NDArray[np.float32]


class History(NamedTuple):
    """The last few steps of an iteration.

    Single precision halves the memory traffic. It only affects the next guess, not the accuracy of
    the fixed point.
    """

    residual: Singles  # weighted g(x) - x, written by the caller
    last_residual: Singles
    last_image: Floats  # the previous g(x)
    residual_steps: Singles  # [DEPTH, n]: differences between successive residuals
    image_steps: Singles  # [DEPTH, n]: differences between successive g(x)
    gram: Floats  # the dot products of the residual steps
    system: Floats  # the normal equations, with their right-hand side as the last column


@allocating
def new_history(size: int) -> History:
    """Allocate the history of an iteration with `size` unknowns."""
    return History(
        np.empty(size, np.float32),
        np.empty(size, np.float32),
        np.empty(size),
        np.empty((DEPTH, size), np.float32),
        np.empty((DEPTH, size), np.float32),
        np.empty((DEPTH, DEPTH)),
        np.empty((DEPTH, DEPTH + 1)),
    )


@inlined
def _dots(row: Singles, first: Singles, second: Singles) -> tuple[float, float]:
    """Return the dot products of `row` with `first` and with `second`, in one pass."""
    with_first = with_second = np.float32(0)
    for n in range(len(row)):
        with_first += row[n] * first[n]
        with_second += row[n] * second[n]
    return float(with_first), float(with_second)


@inlined
def _eliminate(system: Floats, size: int) -> None:
    """Solve a positive definite system by Gauss-Jordan. The last column becomes the solution."""
    for pivot in range(size):
        scale = 1 / system[pivot, pivot]
        for column in range(DEPTH + 1):
            system[pivot, column] *= scale
        for row in range(size):
            factor = system[row, pivot] if row != pivot else 0.0
            for column in range(DEPTH + 1):
                system[row, column] -= factor * system[pivot, column]


@inlined
def extrapolate(history: History, step: int, image: Floats) -> None:
    """Replace `image`, which is g(x), by the combination of recent images with the least residual.

    Step 0 only starts a new history, and leaves `image` as it is.
    """
    residual = history.residual
    if step == 0:
        for n in range(len(image)):
            history.last_residual[n], history.last_image[n] = residual[n], image[n]
        return
    newest = (step + DEPTH - 1) % DEPTH
    residual_step, image_step = history.residual_steps[newest], history.image_steps[newest]
    for n in range(len(image)):
        residual_step[n] = residual[n] - history.last_residual[n]
        history.last_residual[n] = residual[n]
    for n in range(len(image)):
        image_step[n] = image[n] - history.last_image[n]
        history.last_image[n] = image[n]

    size = min(step, DEPTH)
    gram, system = history.gram, history.system
    for row in range(size):
        overlap, system[row, DEPTH] = _dots(history.residual_steps[row], residual_step, residual)
        gram[row, newest] = gram[newest, row] = overlap
    for row in range(size):
        for column in range(DEPTH):
            system[row, column] = gram[row, column] if column < size else 0.0
        system[row, row] = gram[row, row] * (1 + 1e-4) + 1e-30  # keeps it positive definite
    _eliminate(system, size)
    for row in range(0, size - 1, 2):  # two rows at once, to halve the passes over the image
        weights = np.float32(system[row, DEPTH]), np.float32(system[row + 1, DEPTH])
        first, second = history.image_steps[row], history.image_steps[row + 1]
        for n in range(len(image)):
            image[n] -= weights[0] * first[n] + weights[1] * second[n]
    if size % 2:
        weight, steps = np.float32(system[size - 1, DEPTH]), history.image_steps[size - 1]
        for n in range(len(image)):
            image[n] -= weight * steps[n]
