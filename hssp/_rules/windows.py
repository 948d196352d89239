"""When a visit may start, in wall minutes, and in which night a small hour falls."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hssp._model import Shift, Visit
from hssp._model.words import DAY_MIN
from hssp._rules.eligibility import bar

Window = tuple[float, float]


class WallTimes(NamedTuple):
    """From the midnight of the date whose plan holds the visit."""

    windows: list[Window]
    """In order. They may overlap."""
    finish_by: float
    is_next_morning: bool


def able_for(visit: Visit, shifts: Sequence[Shift]) -> Sequence[Shift]:
    """Those who may go; failing any, all."""
    return [shift for shift in shifts if not bar(shift, visit)] or shifts


def _given(visit: Visit) -> Sequence[tuple[int | None, int | None]]:
    return visit.windows or [(visit.earliest, visit.finish_by if visit.latest is None else visit.latest)]


def has_window(visit: Visit) -> bool:
    return any(opens or closes is not None for opens, closes in _given(visit))


def opening(visit: Visit) -> int:
    return min(opens or 0 for opens, _ in _given(visit))


def closing(visit: Visit) -> float:
    return max(math.inf if closes is None else closes for _, closes in _given(visit))


def _in_the_night(visit: Visit, night: Sequence[Shift], morning: Sequence[Shift]) -> list[bool]:
    """For each window, whether it is over before the morning's carers start, and the night's reach it."""
    if all(shift.end <= DAY_MIN for shift in night):
        return [False] * len(_given(visit))
    able = [[shift for shift in shifts if not bar(shift, visit)] for shifts in (night, morning)]
    night, morning = able if any(able) else (night, morning)
    first_start = min((shift.start for shift in morning), default=math.inf)
    last_end = max((shift.end for shift in night), default=0)

    def is_over(earliest: int | None, latest: int | None) -> bool:
        if latest is None:
            return earliest is not None and earliest < first_start
        return (earliest or 0) <= latest <= first_start

    return [is_over(*window) and (window[0] or 0) + DAY_MIN < last_end for window in _given(visit)]


def is_last_nights(visit: Visit, night: Sequence[Shift], morning: Sequence[Shift]) -> bool:
    """Whether a call belongs with the shifts of the date before, `night`, and not with those of its own."""
    return all(_in_the_night(visit, night, morning))


def wall_times(visit: Visit, shifts: Sequence[Shift], later: int) -> WallTimes:
    """For a call that is due so many dates `later` than the one of these shifts."""
    in_the_night = _in_the_night(visit, shifts, shifts)
    # Of 23:00 or 02:00, with only night carers, the second is the morning after.
    is_split = not later and not all(in_the_night)
    windows = []
    for (earliest, latest), is_night in zip(_given(visit), in_the_night, strict=True):
        moved = DAY_MIN * (is_night if is_split else later)
        opens, closes = earliest or 0, math.inf if latest is None else latest
        is_all_night = earliest is None and is_night and moved > 0
        windows.append((0.0 if is_all_night else opens + moved, closes + moved + DAY_MIN * (closes < opens)))
    windows.sort()
    finish_by = math.inf if visit.finish_by is None else visit.finish_by + later * DAY_MIN
    if finish_by <= windows[0][0] and (later or any(shift.end > DAY_MIN for shift in shifts)):
        finish_by += DAY_MIN
    return WallTimes(windows, finish_by, later > 0 or (is_split and any(in_the_night)))


def joined_windows(windows: Sequence[Window], last_start: float) -> list[Window]:
    """Apart from one another, and cut off at `last_start`."""
    found: list[Window] = []
    for opens, closes in windows:
        if found and opens <= found[-1][1]:
            found[-1] = found[-1][0], min(max(found[-1][1], closes), last_start)
        elif not found or opens <= last_start:
            found.append((opens, min(closes, last_start)))
    return found
