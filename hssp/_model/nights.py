"""Puts shifts on the day's time line, which runs on past midnight (1470 is 00:30)."""

from collections.abc import Sequence

from hssp._model.words import DAY_MIN, NOON

Hours = tuple[int, int]
_SMALL_HOURS_END = 4 * 60


def is_early(start: int, end: int) -> bool:
    """Whether a shift could be this morning's, or the end of the coming night."""
    return start < _SMALL_HOURS_END and start < end < DAY_MIN


def on_time_line(clocks: Sequence[Hours], next_morning: bool | None) -> list[Hours]:
    """Shifts' starts and ends. `next_morning` says where the early ones go; without it, the likelier."""
    hours = [(start, end + DAY_MIN * (end < start)) for start, end in clocks]
    later = DAY_MIN * (_is_one_night(hours) if next_morning is None else next_morning)
    return [(start + later, end + later) if is_early(start, end) else (start, end) for start, end in hours]


def _is_one_night(hours: Sequence[Hours]) -> bool:
    """A shift runs past midnight, or the others are evening ones that lead up to the early ones."""
    early = [shift for shift in hours if is_early(*shift)]
    others = [shift for shift in hours if not is_early(*shift)]
    if not early or not others:
        return False
    first_start, last_end = min(start for start, _ in others), max(end for _, end in others)
    lull_by_night = min(start for start, _ in early) + DAY_MIN - last_end
    lull_by_day = first_start - max(end for _, end in early)
    return last_end > DAY_MIN or (first_start >= NOON and lull_by_night < lull_by_day)
