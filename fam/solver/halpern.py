"""The inner loop of the first-order method, compiled."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.jit import entry, inner

Singles = NDArray[np.float32]  # the loop is bound by memory, and needs only four digits


class Side(NamedTuple):
    """The matrix in compressed form, by columns or by rows, with their limits and step sizes."""

    start: NDArray[np.uint32]
    items: NDArray[np.uint32]
    values: Singles
    lower: Singles
    upper: Singles
    step: Singles


@inner
def _multiply(side: Side, vector: Singles, product: Singles) -> None:
    for n in range(len(product)):
        total = np.float32(0)
        for place in range(side.start[n], side.start[n + 1]):
            total += side.values[place] * vector[side.items[place]]
        product[n] = total


@entry
def halpern_steps(
    columns: Side, rows: Side, cost: Singles, x0: Singles, y0: Singles, weight: float, count: int
) -> tuple[Singles, Singles]:
    """Take PDHG steps with reflection and Halpern's anchor (Lu and Yang, 2024).

    Each step is reflected, and then averaged with the starting point (x0, y0), whose weight falls
    as 1 / (k + 2). Returns the primal and dual values of the last plain step.
    """
    x, next_x, reflected_x, dual_sum = x0.copy(), x0.copy(), x0.copy(), x0.copy()
    y, next_y, activity = y0.copy(), y0.copy(), y0.copy()
    primal, dual, zero = np.float32(1 / weight), np.float32(weight), np.float32(0)
    for k in range(count):
        anchor, keep = np.float32(1 / (k + 2)), np.float32((k + 1) / (k + 2))
        _multiply(columns, y, dual_sum)
        for j in range(len(x)):
            moved = x[j] - primal * columns.step[j] * (cost[j] - dual_sum[j])
            next_x[j] = min(max(moved, columns.lower[j]), columns.upper[j])
            reflected_x[j] = next_x[j] + next_x[j] - x[j]
            x[j] = keep * reflected_x[j] + anchor * x0[j]
        _multiply(rows, reflected_x, activity)
        for i in range(len(y)):
            step = dual * rows.step[i]
            below_lower = y[i] + step * (rows.lower[i] - activity[i])
            above_upper = y[i] + step * (rows.upper[i] - activity[i])
            next_y[i] = max(below_lower, zero) + min(above_upper, zero)
            y[i] = keep * (next_y[i] + next_y[i] - y[i]) + anchor * y0[i]
    return next_x, next_y
