"""The edits that remedies make. They hold on one date alone. Times are wall minutes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hssp._model import Carer, Day, InputError, Shift, Visit
from hssp._model.day import patched, shift_clocks
from hssp._model.nights import on_time_line
from hssp._model.words import DAY_MIN, name_key
from hssp._revising.staffing import on_the_same_night
from hssp._rules.span import resolve


def on_the_wall(minute: int) -> int:
    return minute if minute == DAY_MIN else minute % DAY_MIN


def edited(day: Day, edit: Callable[..., Day], *arguments: object) -> Day | None:
    """None where the edit is not allowed, as when a shift would run into the carer's next."""
    try:
        edited = edit(day, *arguments)
        if not _keeps_shifts(day, edited):
            edited = edit(on_the_same_night(day), *arguments)
    except InputError:
        return None
    return edited if _keeps_shifts(day, edited) else None


def _keeps_shifts(old: Day, new: Day) -> bool:
    """No shift has lost any time, as one would by being taken for another night's."""
    now = resolve(new)
    pairs = ((shift, now.shifts_of(shift.carer)[shift.number]) for shift in resolve(old).shifts)
    return all(after.start <= before.start and before.end <= after.end for before, after in pairs)


def with_hours(day: Day, hours: Mapping[str, int]) -> Day:
    return patched(day, hours=hours)


def with_carers(day: Day, rows: Sequence[Carer]) -> Day:
    return patched(day, carers=(*(day.carers or ()), *rows))


def with_shifts(
    day: Day, edits: Mapping[Shift, Mapping[str, Any]], weekly_min: Mapping[str, int] = {}
) -> Day:
    """`weekly_min` are carers' hours for the rest of that week."""
    wall = resolve(day).line.wall
    by_row = {(name_key(shift.carer), wall(shift.start)): edit for shift, edit in edits.items()}
    hours = on_time_line(shift_clocks(day.carers, day.settings), day.settings.next_morning)
    rows = [
        replace(row, **by_row.get((name_key(row.name), start), {}))
        for row, (start, _) in zip(day.carers or (), hours, strict=True)
    ]
    granted = dict(day._patch.weekly_min) | {name_key(carer): most for carer, most in weekly_min.items()}
    return patched(day, carers=rows, weekly_min=tuple(granted.items()))


def with_windows_moved(day: Day, halves: Sequence[Visit], minutes: int) -> Day:
    def moved(minute: int | None) -> int | None:
        return None if minute is None else on_the_wall(minute + minutes)

    def edited_row(visit: Visit) -> Visit:
        edit: dict[str, Any] = {
            name: moved(getattr(visit, name)) for name in ("earliest", "latest", "finish_by")
        }
        edit["windows"] = tuple((moved(opens), moved(closes)) for opens, closes in visit.windows)
        return replace(visit, **edit)

    ids = {half.id for half in halves}
    return patched(day, visits=[edited_row(visit) if visit.id in ids else visit for visit in day.visits])
