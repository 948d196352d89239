"""The two nights a year on which the clocks change. A day's minutes are those of the wall clock."""

import datetime
import functools
from collections.abc import Sequence
from typing import NamedTuple

from hssp._model import Round, Settings
from hssp._model.settings import time_zone
from hssp._model.words import DAY_MIN

# Time to finish the journey that the missing hour interrupts.
_WAY_MIN = 30
# A longer visit, such as a night's sitting, goes by the wall clock.
_LONGEST_CALL_MIN = 2 * 60


class ClockChange(NamedTuple):
    minute: int
    """When the clocks jump, as they read before it."""
    forward_min: int
    """Below 0 where they go back."""

    def lost_between(self, start: float, end: float) -> int:
        """By how much the wall clock overstates that time. An hour that comes twice is taken as its first."""
        return self.forward_min * (start < self.minute + max(0, self.forward_min) <= end)

    def lost_by(self, round_: Round) -> int:
        """Of its paid time."""
        paid = [stop for stop in round_.stops[1:] if not stop.commute or stop.kind == "visit"]
        first, last = (paid[0], paid[-1]) if paid else (round_.stops[0],) * 2
        return self.lost_between(first.start - first.travel_min * (not first.commute), last.end)

    def around(self, windows: Sequence[tuple[float, float]], minutes: int) -> list[tuple[float, float]]:
        """A call's windows without the starts that would put it, or the way to it, in the missing hour."""
        if self.forward_min < 0 or minutes > _LONGEST_CALL_MIN:
            return list(windows)
        last, first = self.minute - minutes, self.minute + self.forward_min + _WAY_MIN
        parts = [
            part
            for opens, closes in windows
            for part in ((opens, min(closes, last)), (max(opens, first), closes))
        ]
        return [(opens, closes) for opens, closes in parts if opens <= closes] or [
            (first, first + windows[0][1] - windows[0][0])
        ]


def clock_change(settings: Settings) -> ClockChange | None:
    """In the two days from the date's midnight."""
    return _change(settings.date, time_zone(settings)) if settings.date else None


@functools.lru_cache(maxsize=64)
def _change(date: datetime.date, zone: datetime.tzinfo | None) -> ClockChange | None:
    def offset_min(minute: int) -> int:
        wall = datetime.datetime.combine(date, datetime.time(), zone) + datetime.timedelta(minutes=minute)
        # The greater is the new offset in a missing hour, and the old one in a repeated hour.
        offsets = (wall.replace(fold=fold).utcoffset() or datetime.timedelta() for fold in (0, 1))
        return max(offsets) // datetime.timedelta(minutes=1)

    if date.year >= datetime.MAXYEAR or not (forward_min := offset_min(2 * DAY_MIN) - offset_min(0)):
        return None
    return ClockChange(
        next(minute for minute in range(0, 2 * DAY_MIN + 1, 15) if offset_min(minute) != offset_min(0)),
        forward_min,
    )
