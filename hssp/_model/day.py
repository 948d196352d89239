"""Everything to plan, and the faults that lie between its rows."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from hssp._model.carer import Carer, carer_place, unnamed_carer_number
from hssp._model.columns import columns_of
from hssp._model.due import CarerDiary, LeftOut, VisitDiary, is_dated, only_date
from hssp._model.errors import Fault
from hssp._model.geography import Point
from hssp._model.nights import Hours, on_time_line
from hssp._model.notes import Note
from hssp._model.outside import _Outside
from hssp._model.patch import _Patch
from hssp._model.settings import MAX_CARERS, MAX_VISITS, Settings, local_now
from hssp._model.validation import Validation, backwards, empty_shift
from hssp._model.visit import Visit, visit_place
from hssp._model.words import DAY_MIN, clock, count, listing, name_key


class _KeepsSpan:
    """Room for `resolve` to keep its result, out of sight of `vars`, copies and pickles."""

    __slots__ = ("_span",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True, kw_only=True)
class Day(_KeepsSpan):
    """Everything to plan. With no `carers`, as few as possible are used; with no `office`, the centre.

    Rows that are stopped or for other days move to `not_due` and `off_duty`, and back again in a copy with
    another date. What a re-plan changed holds for its date alone: such a copy has the lists as they were.
    A day that needs a date and has none takes the one that all its visits share, or today's.
    """

    visits: tuple[Visit, ...]
    office: Point | None = None
    carers: tuple[Carer, ...] | None = None
    settings: Settings = field(default_factory=Settings)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What the user should know about how the files were read."""
    not_due: tuple[Visit, ...] = ()
    off_duty: tuple[Carer, ...] = ()
    _outside: _Outside = field(default=_Outside(), compare=False, repr=False)
    _patch: _Patch = field(default=_Patch(), compare=False, repr=False)

    def __post_init__(self) -> None:
        check = Validation(self, "")
        rows: tuple[Visit | Carer, ...] = (*self.visits, *self.not_due, *(self.carers or ()), *self.off_duty)
        check.faults += unsettled_dates(rows, self.settings)
        check.finish()
        self._sort_by_date()
        if self.carers == () and self.off_duty:
            check.fault(
                "days", CarerDiary(self.off_duty, self.settings).nothing_due("carer", self.settings.date)
            )
        elif self.carers == ():
            check.fault("carer", "The carers list names nobody. Add carers, or plan without the list.")
        for items, noun, most in (
            (self.visits, "visit", MAX_VISITS),
            (self.carers or (), "carer", MAX_CARERS),
        ):
            if len(items) > most:
                check.fault("", too_many(len(items), noun, most))
        if self.office is None and not (self.visits or self.not_due):
            check.fault("", "There are no visits to plan. Add at least one.")
        if self.office is not None and not (abs(self.office[0]) <= 90 and abs(self.office[1]) <= 180):
            check.fault("office", f"The office is at {self.office!r}. Give a latitude, then a longitude.")
        check.finish()
        for find in (_repeated_ids, _overlapping_shifts, _unknown_carers, _broken_chains, _daytime_slips):
            check.faults += find(self)
        check.finish()

    def _sort_by_date(self) -> None:
        fields, date, patch = vars(self), self.settings.date, self._patch
        visits, carers = (*self.visits, *self.not_due), (*(self.carers or ()), *self.off_duty)
        if patch.date != date and patch != _Patch():
            visits, carers, patch = patch.standing_visits(visits), patch.standing_carers(carers), _Patch()
        if self._outside.first not in (None, date):
            fields["_outside"] = _Outside()
        own = set(patch.added)
        listed = [row for row in visits if row not in own] if own else visits
        is_needed = self.settings.timetables or any(map(is_dated, listed)) or any(map(is_dated, carers))
        if date is None and is_needed:
            date = only_date(listed) or local_now(self.settings).date()
            fields["settings"] = replace(self.settings, date=date)
        fields["_patch"] = patch if patch == _Patch() else replace(patch, date=date)
        fields["visits"], fields["not_due"] = VisitDiary(visits, self.settings).split(date, own)
        if self.carers is not None:
            fields["carers"], fields["off_duty"] = CarerDiary(carers, self.settings).split(date)


def visit_diary(day: Day) -> VisitDiary:
    """Of its standing list."""
    return VisitDiary(day._patch.standing_visits((*day.visits, *day.not_due)), day.settings)


def left_out(day: Day) -> list[LeftOut]:
    """Its rows that are not due, each with the cause."""
    return visit_diary(day).left_out(day.not_due, day.settings.date)


def standing_lists(day: Day) -> Day:
    """Without what was changed for its date alone."""
    if (patch := day._patch) == _Patch():
        return day
    return replace(
        day,
        visits=patch.standing_visits((*day.visits, *day.not_due)),
        not_due=(),
        carers=day.carers and patch.standing_carers((*day.carers, *day.off_duty)),
        off_duty=(),
        settings=replace(day.settings, **dict(patch.hours)),  # type: ignore[arg-type]
        _patch=_Patch(),
    )


def patched(
    day: Day,
    *,
    visits: Sequence[Visit] | None = None,
    carers: Sequence[Carer] | None = None,
    hours: Mapping[str, int] = {},
    **facts: Any,
) -> Day:
    """With these visits, shifts or usual hours on its date alone. `facts` are other fields of its patch."""
    patch, date, changes = day._patch, day.settings.date, dict[str, Any]()
    if visits is not None:
        due, others = visit_diary(day).split(date)
        was, now = set(due), set(visits)
        facts["added"] = [row for row in visits if row not in was]
        facts["removed"] = [*(row for row in due if row not in now), *(row for row in others if row in now)]
        changes |= {"visits": visits, "not_due": [row for row in others if row not in now]}
    if carers is not None:
        rows = patch.standing_carers((*(day.carers or ()), *day.off_duty))
        worked, _ = CarerDiary(rows, day.settings).split(date)
        facts["added_carers"] = [row for row in carers if row not in worked]
        facts["removed_carers"] = [row for row in worked if row not in carers]
        changes["carers"] = carers
    if hours:
        before = {name: getattr(day.settings, name) for name in hours} | dict(patch.hours)
        facts["hours"] = [(name, None if value is None else int(value)) for name, value in before.items()]
        changes["settings"] = replace(day.settings, **hours)  # type: ignore[arg-type]
    return replace(day, **changes, _patch=replace(patch, date=date, **facts))


def too_many(number: int, noun: str, most: int) -> str:
    return f"The day has {count(number, noun)}; the most is {most:,}. Split it by area."


def off_that_day(day: Day) -> list[str]:
    """The listed carers who have no shift."""
    working = {name_key(carer.name) for carer in day.carers or ()}
    return list(
        {name_key(row.name): row.name for row in day.off_duty if name_key(row.name) not in working}.values()
    )


def shift_clocks(carers: Iterable[Carer] | None, settings: Settings) -> list[Hours]:
    """Each listed carer's start and end on the wall clock, or the usual ones."""
    start, end = settings.start, settings.end
    return [
        (start if carer.start is None else carer.start, end if carer.end is None else carer.end)
        for carer in carers or ()
    ] or [(start, end)]


def unsettled_dates(rows: Sequence[Visit | Carer], settings: Settings) -> Iterator[Fault]:
    for column, kind, needy in (
        ("week", "no-week-one", () if settings.week_one else [row for row in rows if row.week]),
        (
            "holidays",
            "no-holidays",
            () if settings.holidays else [row for row in rows if not row.holidays],
        ),
    ):
        for row in needy[:1]:
            where = visit_place(row) if isinstance(row, Visit) else carer_place(row)
            yield Fault(where, Note(kind), column=column)


def _repeated_ids(day: Day) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for number, visit in enumerate(day.visits):
        if first.setdefault(visit.id, number) != number:
            message = f"{visit_place(day.visits[first[visit.id]])} has the same id. Give each its own."
            yield Fault(visit_place(visit), message, column="id")


def _overlapping_shifts(day: Day) -> Iterator[Fault]:
    hours = on_time_line(shift_clocks(day.carers, day.settings), day.settings.next_morning)
    rows = sorted(zip(day.carers or (), hours, strict=False), key=lambda row: (name_key(row[0].name), row[1]))
    for (one, (start, end)), (other, (next_start, _)) in pairwise(rows):
        if name_key(one.name) == name_key(other.name) and next_start < end:
            message = (
                f"{carer_place(one)} has the same name, and its shift of {clock(start)} to {clock(end)} "
                "overlaps this one. Correct the hours, or give two people names of their own."
            )
            yield Fault(carer_place(other), message, column="carer")


def _guess(word: str, known: Iterable[str]) -> str:
    by_key = {name_key(name): name for name in known}
    near = difflib.get_close_matches(name_key(word), by_key, n=1)
    return f" Did you mean {by_key[near[0]]}?" if near else ""


def _unknown_carers(day: Day) -> Iterator[Fault]:
    known = {name_key(carer.name): carer.name for carer in (*(day.carers or ()), *day.off_duty)}
    advice: dict[str, str] = {}
    naming = [name for name, column in columns_of(Visit).items() if column.form == "names"]
    for visit in day.visits:
        for column in naming:
            for name in getattr(visit, column):
                if day.carers is None:
                    if unnamed_carer_number(name):
                        continue
                    problem = "but there is no carers list. Add one, or clear the cell."
                elif name_key(name) in known:
                    continue
                else:
                    if name not in advice:
                        advice[name] = _guess(name, known.values())
                    problem = f"who is not in the carers list. Correct the name or add them.{advice[name]}"
                yield Fault(visit_place(visit), f"{column} names {name}, {problem}", column=column)


def _broken_chains(day: Day) -> Iterator[Fault]:
    by_id = {visit.id: visit for visit in (*day._patch.removed, *day.not_due, *day.visits)}
    alike = {name_key(id_): id_ for id_ in by_id}
    walked: set[str] = set()
    for first in day.visits:
        if first.after is not None and first.after not in by_id:
            message = f"after names {first.after}, which is no visit's id. Correct it or clear it."
            if near := alike.get(name_key(first.after)):
                message += f" Did you mean {near}?"
            yield Fault(visit_place(first), message, column="after")
        path: list[Visit] = []
        link: Visit | None = first
        while link is not None and link.id not in walked:
            walked.add(link.id)
            path.append(link)
            link = by_id.get(link.after) if link.after is not None else None
        if link is not None and link in path:
            others = listing(map(visit_place, path[path.index(link) + 1 :]))
            message = f"after goes round in a circle with {others}. Clear after on the one that comes first."
            yield Fault(visit_place(link), message, column="after")


def _daytime_slips(day: Day) -> Iterator[Fault]:
    """Shifts that come out empty, and windows past midnight on a day when nobody works that late."""
    clocks = shift_clocks(day.carers, day.settings)
    every = [*clocks, *shift_clocks(day.off_duty, day.settings)] if day.off_duty else clocks
    night = any(end >= DAY_MIN for _, end in on_time_line(every, day.settings.next_morning))
    for carer, (start, end) in zip(day.carers or (), clocks, strict=False):
        if start == end:
            yield Fault(carer_place(carer), empty_shift(start), column="end")
        opens, closes = carer.break_earliest, carer.break_latest
        if start < end and opens is not None and closes is not None and 0 < closes < opens:
            message = backwards("break_earliest", opens, "break_latest", closes)
            yield Fault(carer_place(carer), message, column="break_latest")
    for visit in () if night or day._patch.due else day.visits:
        ends = [("latest", visit.earliest, visit.latest), ("finish_by", visit.earliest, visit.finish_by)]
        for column, opens, closes in (*ends, *(("windows", *window) for window in visit.windows)):
            if opens is not None and closes is not None and 0 < closes < opens:
                names = ("its start", "a window's end") if column == "windows" else ("earliest", column)
                yield Fault(visit_place(visit), backwards(names[0], opens, names[1], closes), column=column)
