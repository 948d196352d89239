"""A corrected list beside the earlier one: the ids that its visits had, and what differs, in words."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count as counting
from itertools import zip_longest
from typing import Any

from hssp._model import Carer, Day, Visit
from hssp._model.columns import columns_of
from hssp._model.dated_rows import is_exception
from hssp._model.day import visit_diary
from hssp._model.due import DATE_FIELDS, VisitDiary, period_words
from hssp._model.patient import patient_key
from hssp._model.plan import point_of
from hssp._model.visit import label, start_words
from hssp._model.words import clock, count, date_words, listing, name_key
from hssp._rules.recognising import TIMES, cells_of, same_rows


@dataclass(frozen=True)
class Matched:
    day: Day
    """The new day, in which each visit has the id of the old visit that it is."""
    added: tuple[str, ...]
    changed: tuple[str, ...]
    removed: tuple[str, ...]
    """These three are lines for a coordinator, about visits and shifts."""
    is_same_list: bool
    """The date is the same, and at least half of the old day's patients are still there."""


def matched(old: Day, new: Day) -> Matched:
    """`new` as a correction of `old`. A visit that is new never has an id that an old one had."""
    was, now = (dict.fromkeys(visit.id for visit in (*day.visits, *day.not_due)) for day in (old, new))
    pairs = same_rows(old, new)
    ids, taken = dict(pairs), {*was, *now}
    for id_ in now:
        if id_ not in ids:
            free = (other for number in counting(2) if (other := f"{id_}-{number}") not in taken)
            ids[id_] = next(free) if id_ in was else id_
            taken.add(ids[id_])

    def renamed(visit: Visit) -> Visit:
        id_, after = ids[visit.id], visit.after and ids.get(visit.after, visit.after)
        return visit if (id_, after) == (visit.id, visit.after) else replace(visit, id=id_, after=after)

    day = replace(new, visits=tuple(map(renamed, new.visits)), not_due=tuple(map(renamed, new.not_due)))
    lines = [*_visit_lines(old, day), *_other_dates_lines(old, day), *_shift_lines(old, day)]
    added, changed, removed = (
        tuple(line for kind, line in lines if kind == wanted) for wanted in ("added", "changed", "removed")
    )
    found, dates = set(pairs.values()), {old.settings.date, new.settings.date} - {None}
    rows = old.visits or old.not_due
    patients = {patient_key(visit).who for visit in rows}
    staying = {patient_key(visit).who for visit in rows if visit.id in found}
    return Matched(day, added, changed, removed, len(dates) < 2 and 2 * len(staying) >= len(patients))


def _visit_lines(old: Day, new: Day) -> Iterator[tuple[str, str]]:
    was, now = ({visit.id: visit for visit in day.visits} for day in (old, new))
    stopped, diary = {visit.id: visit for visit in reversed(new.not_due)}, visit_diary(new)
    labels = _labels(old, new)
    for id_, visit in now.items():
        if id_ not in was:
            yield "added", label(visit)
        elif edits := list(_visit_edits(was[id_], visit, labels, new.settings.visit_minutes)):
            yield "changed", f"{label(was[id_])}: {'; '.join(edits)}"
    for id_, visit in was.items():
        if id_ not in now:
            why = f": {diary.why_not_due(stopped[id_], new.settings.date).words}" if id_ in stopped else ""
            yield "removed", label(visit) + why


def _labels(*days: Day) -> dict[str, str]:
    return {visit.id: label(visit) for day in days for visit in (*day.not_due, *day.visits)}


def _other_dates_lines(old: Day, new: Day) -> Iterator[tuple[str, str]]:
    """About rows that are due in neither day, such as a stay in hospital that is yet to begin."""
    told = {visit.id for visit in old.visits} ^ {visit.id for visit in new.visits}
    same, rows = {*old.not_due} & {*new.not_due}, dict[str, tuple[list[Visit], list[Visit]]]()
    for side, day in enumerate((old, new)):
        for row in day.not_due:
            if row not in same and row.id not in told:
                rows.setdefault(row.id, ([], []))[side].append(row)
    labels = _labels(old, new)
    for before, after in (pair for sides in rows.values() for pair in zip_longest(*sides)):
        if before and after:
            if edits := list(_visit_edits(before, after, labels, new.settings.visit_minutes)):
                yield "changed", f"{label(before)}: {'; '.join(edits)}"
            continue
        row, day = (before, old) if before else (after, new)
        if is_exception(row):
            why = f"{row.status} {period_words(row.date or row.from_date, row.date or row.to_date)}"
        else:
            why = VisitDiary([row], day.settings).why_not_due(row, day.settings.date).words
        yield "removed" if before else "added", f"{label(row)}: {why}"


def _visit_edits(old: Visit, new: Visit, labels: dict[str, str], usual_min: int) -> Iterator[str]:
    if cells_of(old, TIMES) != cells_of(new, TIMES):
        yield f"now {start_words(new)}, was {start_words(old)}"
    if (before := old.minutes or usual_min) != (after := new.minutes or usual_min):
        yield f"now {count(after, 'minute')}, was {before}"
    if point_of(old) != point_of(new):
        yield "position changed"
    if old.after != new.after:
        yield (
            f"now after {labels.get(new.after, new.after)}" if new.after else "no longer after another visit"
        )
    yield from _edits(old, new, {"id", "patient_id", "lat", "lon", "minutes", "after", *TIMES})
    if {*old.extras} != {*new.extras}:
        headers = sorted({header for header, _ in {*old.extras} ^ {*new.extras}})
        yield f"{listing(headers)} changed"


def _edits(old: Visit | Carer, new: Visit | Carer, told: set[str]) -> Iterator[str]:
    """Of the columns that have no words of their own."""
    for name, column in (columns_of(Visit) if isinstance(old, Visit) else columns_of(Carer)).items():
        before, after = getattr(old, name), getattr(new, name)
        if name in told or before == after:
            continue
        if name == "notes" or column.form == "degrees":
            yield f"{column.heading.lower()} changed"
        else:
            now, was = _cell(after, column.form), _cell(before, column.form)
            yield f"{column.heading.lower()} now {now}, was {was}"


def _cell(value: Any, form: str) -> str:
    if value in (None, "", ()):
        return "empty"
    words: dict[str, Callable[[Any], str]] = {
        "clock": clock,
        "date": date_words,
        "hours": "{:g}".format,
        "yes or no": lambda is_so: "yes" if is_so else "no",
        "periods": lambda periods: listing(period_words(*one).removeprefix("on ") for one in periods),
    }
    return words.get(form, listing if isinstance(value, tuple) else str)(value)


def _shift_lines(old: Day, new: Day) -> Iterator[tuple[str, str]]:
    def hours(row: Carer) -> str:
        start = new.settings.start if row.start is None else row.start
        return f"{clock(start)} to {clock(new.settings.end if row.end is None else row.end)}"

    rows: dict[str, tuple[list[Carer], list[Carer]]] = {}
    for side, day in enumerate((old, new)):
        for row in sorted(day.carers or (), key=hours):
            rows.setdefault(name_key(row.name), ([], []))[side].append(row)
    for was, now in rows.values():
        for before, after in _paired_shifts(was, now, hours):
            if before and after:
                edits = [f"now {hours(after)}"] * (hours(before) != hours(after))
                # A row for one date stands in for a standing row without changing its pattern.
                dates = ("days", "date", "from_date", "to_date") if before.date == after.date else DATE_FIELDS
                if edits := [*edits, *_edits(before, after, {"name", "start", "end", *dates})]:
                    yield "changed", f"{before.name}'s shift, {hours(before)}: {'; '.join(edits)}"
            elif shift := before or after:
                yield "removed" if before else "added", f"{shift.name}'s shift, {hours(shift)}"


def _paired_shifts(
    was: Sequence[Carer], now: Sequence[Carer], hours: Callable[[Carer], str]
) -> Iterator[tuple[Carer | None, Carer | None]]:
    """One carer's: those with the same hours, and then the others in order of time."""
    before, after = ({hours(row): row for row in rows} for rows in (was, now))
    for same in [key for key in before if key in after]:
        yield before.pop(same), after.pop(same)
    yield from zip_longest(before.values(), after.values())
