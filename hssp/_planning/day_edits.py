"""Changes to a day's lists that hold on its date alone, even for a standing row."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hssp._model import Carer, Day, InputError, Shift, Visit
from hssp._model.day import shift_clocks
from hssp._model.due import is_dated
from hssp._model.nights import on_time_line
from hssp._model.words import DAY_MIN, name_key
from hssp._planning.staffing import on_the_same_night
from hssp._rules.resolving import resolve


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


def _is_standing(row: Visit | Carer) -> bool:
    return is_dated(row) and row.date is None


def _today_only(day: Day) -> dict[str, Any]:
    return {"days": (), "date": day.settings.date, "from_date": None, "to_date": None}


def with_settings(day: Day, edits: Mapping[str, Any]) -> Day:
    return replace(day, settings=replace(day.settings, **edits))


def with_carers(day: Day, rows: Sequence[Carer]) -> Day:
    return replace(day, carers=(*(day.carers or ()), *rows))


def with_shifts(day: Day, edits: Mapping[Shift, Mapping[str, Any]]) -> Day:
    """A carer with standing rows gets rows for the date, which replace those on that date alone."""
    by_row = {(name_key(shift.carer), shift.start): edit for shift, edit in edits.items()}
    dated = {name_key(row.name) for row in day.carers or () if _is_standing(row)} & {who for who, _ in by_row}
    rows, standing = [], []
    for row, (start, _) in zip(
        day.carers or (), on_time_line(shift_clocks(day), day.settings.next_morning), strict=True
    ):
        edit = by_row.get((name_key(row.name), start), {})
        if name_key(row.name) in dated:
            standing.append(row)
            edit = {**edit, **_today_only(day)}
        rows.append(replace(row, **edit) if edit else row)
    return replace(day, carers=tuple(rows), off_duty=(*standing, *day.off_duty))


def with_windows_moved(day: Day, halves: Sequence[Visit], minutes: int) -> Day:
    """A standing row is cut in three: before the date, on it and after it."""

    def moved(minute: int | None) -> int | None:
        return None if minute is None else on_the_wall(minute + minutes)

    ids, date, visits, elsewhen = {half.id for half in halves}, day.settings.date, [], []
    for visit in day.visits:
        if visit.id in ids:
            edit: dict[str, Any] = {
                name: moved(getattr(visit, name)) for name in ("earliest", "latest", "finish_by")
            }
            edit["windows"] = tuple((moved(opens), moved(closes)) for opens, closes in visit.windows)
            if date and _is_standing(visit):
                edit |= _today_only(day)
                if visit.from_date != date:
                    elsewhen.append(replace(visit, to_date=date - datetime.timedelta(days=1)))
                if visit.to_date != date:
                    elsewhen.append(replace(visit, from_date=date + datetime.timedelta(days=1)))
            visit = replace(visit, **edit)
        visits.append(visit)
    return replace(day, visits=tuple(visits), not_due=(*elsewhen, *day.not_due))
