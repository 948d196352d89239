"""Everything to plan, and the faults that lie between its rows."""

import difflib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from hssp._model.carer import Carer, carer_place, unnamed_carer_number
from hssp._model.columns import columns_of
from hssp._model.errors import Fault
from hssp._model.geography import Point
from hssp._model.nights import Hours, on_time_line
from hssp._model.settings import MAX_CARERS, MAX_VISITS, Settings
from hssp._model.validation import Validation, backwards, empty_shift
from hssp._model.visit import Visit, visit_place
from hssp._model.words import DAY_MIN, count, listing, name_key


class _KeepsResolved:
    """Room for `resolve` to keep its result, out of sight of `vars`, copies and pickles."""

    __slots__ = ("_resolved",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True, kw_only=True)
class Day(_KeepsResolved):
    """Everything to plan. With no `carers`, as few as possible are used; with no `office`, the centre."""

    visits: tuple[Visit, ...]
    office: Point | None = None
    carers: tuple[Carer, ...] | None = None
    settings: Settings = field(default_factory=Settings)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What the user should know about how the files were read."""

    def __post_init__(self) -> None:
        check = Validation(self, "")
        if self.carers == ():
            check.fault("carer", "The carers list names nobody. Add carers, or plan without the list.")
        for items, noun, most in (
            (self.visits, "visit", MAX_VISITS),
            (self.carers or (), "carer", MAX_CARERS),
        ):
            if len(items) > most:
                check.fault("", too_many(len(items), noun, most))
        if self.office is None and not self.visits:
            check.fault("", "There are no visits to plan. Add at least one.")
        if self.office is not None and not (abs(self.office[0]) <= 90 and abs(self.office[1]) <= 180):
            check.fault("office", f"The office is at {self.office!r}. Give a latitude, then a longitude.")
        check.finish()
        for find in (_repeats, _unknown_carers, _broken_chains, _daytime_slips):
            check.faults += find(self)
        check.finish()


def too_many(number: int, noun: str, most: int) -> str:
    return f"The day has {count(number, noun)}; the most is {most:,}. Split it by area."


def shift_clocks(day: Day) -> list[Hours]:
    """Each listed carer's start and end on the wall clock, or the usual ones."""
    start, end = day.settings.start, day.settings.end
    return [
        (start if carer.start is None else carer.start, end if carer.end is None else carer.end)
        for carer in day.carers or ()
    ] or [(start, end)]


def _repeats(day: Day) -> Iterator[Fault]:
    first: dict[tuple[str, str], str] = {}
    entries = [("id", visit.id, visit_place(visit)) for visit in day.visits]
    entries += [("carer", name_key(carer.name), carer_place(carer)) for carer in day.carers or ()]
    for column, key, place in entries:
        if (column, key) in first:
            noun = "id" if column == "id" else "name"
            yield Fault(place, f"{first[column, key]} has the same {noun}. Give each its own.", column=column)
        first.setdefault((column, key), place)


def _guess(word: str, known: Iterable[str]) -> str:
    by_key = {name_key(name): name for name in known}
    near = difflib.get_close_matches(name_key(word), by_key, n=1)
    return f" Did you mean {by_key[near[0]]}?" if near else ""


def _unknown_carers(day: Day) -> Iterator[Fault]:
    known = {name_key(carer.name): carer.name for carer in day.carers or ()}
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
    by_id = {visit.id: visit for visit in day.visits}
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
    clocks = shift_clocks(day)
    night = any(end >= DAY_MIN for _, end in on_time_line(clocks, day.settings.next_morning))
    for carer, (start, end) in zip(day.carers or (), clocks, strict=False):
        if start == end:
            yield Fault(carer_place(carer), empty_shift(start), column="end")
        opens, closes = carer.break_earliest, carer.break_latest
        if start < end and opens is not None and closes is not None and 0 < closes < opens:
            message = backwards("break_earliest", opens, "break_latest", closes)
            yield Fault(carer_place(carer), message, column="break_latest")
    for visit in () if night else day.visits:
        if visit.earliest is not None and visit.latest is not None and 0 < visit.latest < visit.earliest:
            message = backwards("earliest", visit.earliest, "latest", visit.latest)
            yield Fault(visit_place(visit), message, column="latest")
