"""The inner loop of the first-order method, compiled."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.jit import entry, inner

Singles = NDArray[np.float32]  # the loop is bound by memory, and needs only four digits


class Side(NamedTuple):
    """The matrix by its columns or by its rows, with their limits and step sizes."""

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
def iterate(
    columns: Side, rows: Side, cost: Singles, x0: Singles, y0: Singles, weight: float, count: int
) -> tuple[Singles, Singles]:
    """Primal-dual steps, reflected and drawn back to their start (Lu and Yang, 2024)."""
    x, next_x, reflected_x, earned = x0.copy(), x0.copy(), x0.copy(), x0.copy()
    y, next_y, activity = y0.copy(), y0.copy(), y0.copy()
    primal, dual, zero = np.float32(1 / weight), np.float32(weight), np.float32(0)
    for k in range(count):
        back, on = np.float32(1 / (k + 2)), np.float32((k + 1) / (k + 2))
        _multiply(columns, y, earned)
        for j in range(len(x)):
            moved = x[j] - primal * columns.step[j] * (cost[j] - earned[j])
            next_x[j] = min(max(moved, columns.lower[j]), columns.upper[j])
            reflected_x[j] = next_x[j] + next_x[j] - x[j]
            x[j] = on * reflected_x[j] + back * x0[j]
        _multiply(rows, reflected_x, activity)
        for i in range(len(y)):
            step = dual * rows.step[i]
            short = y[i] + step * (rows.lower[i] - activity[i])
            over = y[i] + step * (rows.upper[i] - activity[i])
            next_y[i] = max(short, zero) + min(over, zero)
            y[i] = on * (next_y[i] + next_y[i] - y[i]) + back * y0[i]
    return next_x, next_y
