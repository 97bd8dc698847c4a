"""One row of the stress test's table."""

from typing import NamedTuple


class Row(NamedTuple):
    """Two plans' profits under one other truth, and the interval of the first one's gain."""

    assumption: str
    value: float | str | None
    profit: float
    against_profit: float
    gain: float
    gain_low: float
    gain_high: float

    @classmethod
    def of(
        cls,
        assumption: str,
        value: float | str | None,
        profit: float,
        against_profit: float,
        margin: float = 0.0,
    ) -> "Row":
        """Return the row for these profits. `margin` is half the width of the gain's interval."""
        gain = profit - against_profit
        return cls(assumption, value, profit, against_profit, gain, gain - margin, gain + margin)
