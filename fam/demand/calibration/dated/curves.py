"""Start the booking curves from the sales, continue them to departure, and hand them to classes."""

from dataclasses import replace

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.demand.calibration.dated.timeline import Timeline
from fam.errors import InputError, counted
from fam.instance import Instance
from fam.instance.parts import booked_by

_MAX_EXTRAPOLATED_SHARE = 0.1  # of all bookings
_DECIMALS = 5


def rough_curves(timeline: Timeline, curve: Ints, count: int) -> Floats:
    """Return each segment's share of the sales by [curve, segment], ignoring who was refused."""
    length = -np.diff(timeline.days)
    sold, seen = np.zeros((count, len(length))), np.zeros(len(length))
    for period in timeline.periods:
        within = period.overlap * length
        within /= within.sum(axis=1, keepdims=True).clip(1e-9)
        sold += (period.sold.T @ np.eye(count)[curve]).T @ within
        seen += period.overlap.sum(axis=0)
    sold = (sold / seen.clip(1e-9)).clip(0)
    sold += (sold.sum(axis=0) + 1e-6 * length) / (sold.sum() + 1)  # for a curve with few sales
    return sold / sold.sum(axis=1, keepdims=True)


class Completion:
    """The part of the booking curves that lies after the last snapshot, if that isn't at departure.

    It comes from the instance's curves if they are dated. Otherwise the last segment is continued,
    which is refused if that would add much.
    """

    def __init__(self, instance: Instance, timeline: Timeline, file: str):
        self._classes, self._days, self._file = instance.classes, timeline.days, file
        self._last = float(timeline.days[-1])
        if self._last and not self._classes.booking_days:
            one_curve = np.zeros(timeline.periods[0].sold.shape[0], np.int64)
            to_come = 1 - self._reached_by_extrapolation(rough_curves(timeline, one_curve, 1)[0])
            if to_come > _MAX_EXTRAPOLATED_SHARE:
                raise InputError(
                    f"{file}: the last snapshot is {counted(round(self._last), 'day')} before "
                    "departure, so these aren't final sales, and nothing shows how much is still "
                    "to come. Add departures that have flown, with a row for 0 days before on each "
                    "weekday, or "
                    "give a curves table with the columns days_before and booked."
                )

    def reached(self, shares: Floats) -> Floats:
        """Return each class's share of demand that has arrived by the last snapshot."""
        if not self._last:
            return np.ones(len(shares))
        if not (booking_days := self._classes.booking_days):
            return np.array([self._reached_by_extrapolation(each) for each in shares])
        time = 1 - self._last / booking_days
        reached = np.array([booked_by(curve, time) for curve in self._classes.curves])
        if not reached.all():
            raise InputError(
                f"{self._file}: by the curves, some class has no bookings yet at the last "
                "snapshot, so its demand can't be estimated. Give later snapshots."
            )
        return reached

    def warnings(self) -> list[str]:
        """Return a message if part of the demand wasn't observed in any period."""
        source = "the curves given" if self._classes.booking_days else "the last interval's pace"
        message = (
            f"{self._file}: the last snapshot is {counted(round(self._last), 'day')} before "
            f"departure. The demand after that follows {source}, and sales are those on hand then."
        )
        return [message] if self._last else []

    def with_curves(
        self, instance: Instance, shares: Floats, kept: Flags | None = None
    ) -> Instance:
        """Return the instance with the fitted `shares`, by [class, segment], as its curves.

        Cancellations can make the bookings on hand peak before departure. A curve can't fall, so it
        then reaches 1 early. The classes marked in `kept` keep the curves that they have.
        """
        given, horizon = self._classes, float(self._days[0])
        curves = []
        for n, (own, reached) in enumerate(zip(shares, self.reached(shares), strict=True)):
            # Points are (days before departure, share booked) here.
            points = [((1 - t) * (given.booking_days or horizon), s) for t, s in given.curves[n]]
            if kept is None or not kept[n]:
                booked = np.maximum.accumulate(own.cumsum()).clip(0, 1) * reached
                later = [p for p in points if given.booking_days and p[0] < self._last - 1e-6]
                points = [*zip(self._days[1:].tolist(), booked.tolist(), strict=True), *later]
            inner = [(1 - days / horizon, share) for days, share in points if 0 < days < horizon]
            rounded = ((round(time, 9), round(share, _DECIMALS)) for time, share in inner)
            curves.append((*rounded, (1.0, 1.0)))
        classes = replace(instance.classes, curves=tuple(curves), booking_days=horizon)
        return replace(instance, classes=classes)

    def _reached_by_extrapolation(self, shares: Floats) -> float:
        pace = max(float(shares[-1]), 0) / (self._days[-2] - self._last)
        return 1 / (1 + pace * self._last)
