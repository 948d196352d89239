"""Checks on the model: field by field, then across fields, with every fault listed at once."""

from __future__ import annotations

import difflib
import functools
import os
import re
import zoneinfo
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from hssp._errors import Fault, InputError
from hssp._nights import on_time_line
from hssp._types import conform_fields
from hssp._words import DAY_MIN, clock, count, listing, name_key

if TYPE_CHECKING:
    from hssp._model import Carer, Day, Search, Settings, Visit

MAX_VISITS = 6000
MAX_CARERS = 2000
# A window that ends before it begins runs past midnight; one longer than this is taken for a slip.
LONGEST_NIGHT_WINDOW_MIN = 12 * 60
_UNNAMED_CARER = re.compile(r"carer ([1-9][0-9]{0,3})")


def unnamed_carer_number(name: str) -> int | None:
    """3 for "Carer 3", the kind of name that a day without a carers list gives out."""
    match = _UNNAMED_CARER.fullmatch(name_key(name))
    return int(match[1]) if match else None


def visit_place(visit: Visit) -> str:
    return (
        f"{visit.origin} ({visit.id})"
        if isinstance(visit.origin, str) and visit.origin
        else f"Visit {visit.id}"
    )


def carer_place(carer: Carer) -> str:
    return (
        f"{carer.origin} ({carer.name})"
        if isinstance(carer.origin, str) and carer.origin
        else f"Carer {carer.name}"
    )


class _Fields:
    """Collects one object's faults. Its fields must be of their types before any is looked at further."""

    def __init__(self, owner: Any, where: str) -> None:
        self.owner, self.where = owner, where
        self.faults = [Fault(where, message, column=name) for name, message in conform_fields(owner)]
        self._mistyped = {fault.column for fault in self.faults}

    def fault(self, column: str, message: str) -> None:
        self.faults.append(Fault(self.where, message, column=column))

    def number(self, name: str, low: float, high: float) -> None:
        value = getattr(self.owner, name)
        if value is not None and name not in self._mistyped and not low <= value <= high:
            kind = "a whole number" if type(value) is int else "a number"
            self.fault(name, f"{name} is {value!r}. Give {kind} from {low:,} to {high:,}.")

    def clocks(self, *names: str) -> None:
        for name in names:
            self.number(name, 0, DAY_MIN)

    def position(self) -> None:
        self.number("lat", -90, 90)
        self.number("lon", -180, 180)

    def words(self, *names: str) -> None:
        for name in names:
            if name not in self._mistyped and (words := getattr(self.owner, name)):
                object.__setattr__(self.owner, name, _distinct(words))

    def window(self, first: str, last: str) -> None:
        opens, closes = getattr(self.owner, first), getattr(self.owner, last)
        if None not in (opens, closes) and 0 < opens - closes < DAY_MIN - LONGEST_NIGHT_WINDOW_MIN:
            self.fault(last, _backwards(first, opens, last, closes))

    def finish(self) -> None:
        if self.faults:
            raise InputError(self.faults)


@functools.lru_cache(maxsize=1024)
def _distinct(words: tuple[str, ...]) -> tuple[str, ...]:
    return tuple({name_key(word): word for word in words if word.strip()}.values())


def _backwards(first: str, opens: int, last: str, closes: int) -> str:
    return f"{last} {clock(closes)} is before {first} {clock(opens)}. Swap them or clear one."


def visit(visit: Visit) -> None:
    fields = _Fields(visit, visit_place(visit))
    fields.position()
    fields.number("minutes", 1, DAY_MIN)
    fields.clocks("earliest", "latest")
    fields.number("carers", 1, 2)
    fields.number("min_gap", 0, DAY_MIN)
    fields.number("max_gap", 0, DAY_MIN)
    fields.number("priority", -1_000_000, 1_000_000)
    fields.words("skills", "preferred", "avoid", "pinned")
    fields.finish()

    if not visit.id.strip():
        fields.fault("id", "id is empty. Give each visit an id of its own.")
    fields.window("earliest", "latest")
    if visit.after is None and (visit.min_gap or visit.max_gap):
        fields.fault("after", "it has a gap, but after is empty. Name the earlier visit or clear the gap.")
    if visit.after == visit.id:
        fields.fault("after", "after names this same visit. Name the earlier visit or clear it.")
    if visit.min_gap is not None and visit.max_gap is not None and visit.max_gap < visit.min_gap:
        fields.fault(
            "max_gap",
            f"max_gap {visit.max_gap} is less than min_gap {visit.min_gap}. Swap them or clear one.",
        )
    if len(visit.pinned) > visit.carers:
        fields.fault(
            "pinned",
            f"it is pinned to {listing(visit.pinned)} but needs {count(visit.carers, 'carer')}. "
            "Pin fewer, or list them under preferred.",
        )
    avoided = set(map(name_key, visit.avoid))
    for column in ("pinned", "preferred"):
        for name in getattr(visit, column):
            if name_key(name) in avoided:
                fields.fault(column, f"{name} is under both {column} and avoid. Remove one of the two.")
    fields.finish()


def carer(carer: Carer) -> None:
    fields = _Fields(carer, carer_place(carer))
    fields.clocks("start", "end", "break_earliest", "break_latest")
    fields.position()
    fields.number("max_visits", 0, MAX_VISITS)
    fields.number("break_minutes", 0, DAY_MIN)
    fields.words("skills")
    fields.finish()

    if (carer.lat is None) != (carer.lon is None):
        half = "lat" if carer.lat is None else "lon"
        fields.fault(half, f"{half} is None. Give both lat and lon, or neither.")
    if not carer.name.strip():
        fields.fault("carer", "the carer has no name. Give each carer a name of their own.")
    if carer.start is not None and carer.start == carer.end:
        fields.fault("end", _empty_shift(carer.start))
    if carer.break_minutes and None in (carer.break_earliest, carer.break_latest):
        fields.fault("break_earliest", "the break has no window. Fill in break_earliest and break_latest.")
    if carer.break_minutes is None and (carer.break_earliest, carer.break_latest) != (None, None):
        fields.fault("break_minutes", "the break has no length. Fill in break_minutes, or clear its window.")
    fields.window("break_earliest", "break_latest")
    fields.finish()


def _empty_shift(start: int) -> str:
    return f"the shift starts and ends at {clock(start)}. Change one of the two."


def settings(settings: Settings) -> None:
    roads: Any = settings.roads
    if roads is None or isinstance(roads, str | os.PathLike | list | tuple):
        sources = roads if isinstance(roads, list | tuple) else [roads] if roads else []
        paths = [os.fspath(source) if isinstance(source, os.PathLike) else source for source in sources]
        object.__setattr__(settings, "roads", paths)
    fields = _Fields(settings, "Settings")
    fields.clocks("start", "end")
    fields.number("visit_minutes", 1, DAY_MIN)
    fields.number("max_visits", 1, MAX_VISITS)
    fields.number("speed_kmh", 0.5, 300)
    fields.number("detour", 1, 10)
    fields.number("traffic", 0.1, 10)
    fields.number("parking_minutes", 0, 120)
    fields.number("late_minutes", 0, DAY_MIN)
    fields.number("fairness", 0, 1)
    fields.finish()

    if settings.start == settings.end:
        fields.fault("end", _empty_shift(settings.start))
    if settings.time_zone is not None:
        try:
            zoneinfo.ZoneInfo(settings.time_zone)
        except (KeyError, ValueError, OSError, TypeError):
            fields.fault(
                "time_zone", f"time zone {settings.time_zone!r} is unknown. Give one like Europe/London."
            )
    fields.finish()


def search(search: Search) -> None:
    fields = _Fields(search, "Search settings")
    fields.number("seconds", 0.01, 86_400)
    fields.number("generations", 1, 1_000_000)
    fields.number("seed", 0, 2**63 - 1)
    fields.number("threads", 1, 256)
    fields.number("population", 1, 200)
    fields.number("crossover_percent", 0, 100)
    fields.number("mutation_percent", 0, 100)
    fields.finish()


def day(day: Day) -> None:
    fields = _Fields(day, "")
    fields.finish()
    if day.carers == ():
        fields.fault("carer", "The carers list names nobody. Add carers, or plan without the list.")
    for items, noun, most in ((day.visits, "visit", MAX_VISITS), (day.carers or (), "carer", MAX_CARERS)):
        if len(items) > most:
            fields.fault("", too_many(len(items), noun, most))
    if day.office is not None:
        if not (abs(day.office[0]) <= 90 and abs(day.office[1]) <= 180):
            fields.fault("office", f"The office is at {day.office!r}. Give a latitude, then a longitude.")
    elif not day.visits:
        fields.fault("", "There are no visits to plan. Add at least one.")
    fields.finish()

    for find in (_repeats, _unknown_carers, _broken_chains, _daytime_slips):
        fields.faults += find(day)
    fields.finish()


def too_many(number: int, noun: str, most: int) -> str:
    return f"The day has {count(number, noun)}; the most is {most:,}. Split it by area."


def shift_clocks(day: Day) -> list[tuple[int, int]]:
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
    for visit in day.visits:
        for column in ("preferred", "avoid", "pinned"):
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
            yield Fault(carer_place(carer), _empty_shift(start), column="end")
        opens, closes = carer.break_earliest, carer.break_latest
        if start < end and opens is not None and closes is not None and 0 < closes < opens:
            message = _backwards("break_earliest", opens, "break_latest", closes)
            yield Fault(carer_place(carer), message, column="break_latest")
    for visit in () if night else day.visits:
        if visit.earliest is not None and visit.latest is not None and 0 < visit.latest < visit.earliest:
            message = _backwards("earliest", visit.earliest, "latest", visit.latest)
            yield Fault(visit_place(visit), message, column="latest")
