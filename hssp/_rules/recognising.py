"""Recognises one list's rows in another, whatever became of their order and ids."""

import re
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from difflib import SequenceMatcher
from typing import Any

from hssp._model import Carer, Day, Visit
from hssp._model.columns import columns_of
from hssp._model.due import DATE_FIELDS
from hssp._model.geography import km_between
from hssp._model.patient import home_of, lasting_id, patient_key
from hssp._model.visit import call_name, has_own_id, listed_id
from hssp._model.words import DAY_MIN, name_key

# Of a patient's calls, one that moves further than this is another call.
_MOST_MOVED_MIN = 4 * 60
_NEXT_DOOR_KM = 0.2
# Only so many rows, the nearest in time, are weighed against each, which keeps the work linear.
_MOST_WEIGHED = 40
_TITLES = frozenset(("mr", "mrs", "ms", "miss", "mx", "dr", "jr", "sr", "jnr", "snr"))
TIMES = ("earliest", "latest", "windows")


def same_rows(old: Day, new: Day) -> dict[str, str]:
    """From the ids of `new` to those of `old`, for the rows that are in both, due or not."""
    return _Pairing(_rows(old), _rows(new)).pairs


class _Row:
    """A visit, with what it is recognised by."""

    def __init__(self, visit: Visit, is_due: bool) -> None:
        self.visit, self.id, self.is_due = visit, visit.id, is_due
        self.name, self.place = self.home = home_of(visit)
        self.patient_id, self.patient = lasting_id(visit), patient_key(visit).who
        self.address = name_key(visit.address)
        self.times, self.dates = cells_of(visit, TIMES), cells_of(visit, DATE_FIELDS)
        given = (*(opens for opens, _ in visit.windows), visit.earliest, visit.latest, visit.finish_by)
        self.minute = next((minute for minute in given if minute is not None), None)
        self.cells = cells_of(visit, (n for n in columns_of(Visit) if n not in ("id", "after", "patient_id")))


def cells_of(row: Visit | Carer, names: Iterable[str]) -> tuple[Any, ...]:
    return tuple(getattr(row, name) for name in names)


def _rows(day: Day) -> dict[str, _Row]:
    """By id. Rows for different days may share one, and then the one that is due stands for them all."""
    rows = {visit.id: _Row(visit, True) for visit in day.visits if listed_id(visit.id) == visit.id}
    for visit in (*day.not_due, *day._patch.removed):
        if visit.id not in rows:
            rows[visit.id] = _Row(visit, False)
    return rows


class _Pairing:
    """Pairs rows in passes, from the surest sign to the least sure. Each pass has only what is left."""

    def __init__(self, was: dict[str, _Row], now: dict[str, _Row]) -> None:
        self.pairs: dict[str, str] = {}
        """From new ids to old."""
        self._was, self._now, self._old, self._new = was, now, dict(was), dict(now)
        self._old_homes, self._new_homes = ({row.home for row in rows.values()} for rows in (was, now))
        self._by_own_ids()
        self._alike(lambda row: (row.patient, row.cells, row.visit.extras))
        self._alike(lambda row: (row.patient, row.times, row.dates, row.visit.minutes, row.is_due))
        self._nearest(lambda row: row.patient_id, lambda old, new: True)
        self._nearest(lambda row: row.home, lambda old, new: True)
        self._nearest(lambda row: row.name, self._has_moved)
        self._nearest(lambda row: row.place, self._is_renamed)
        self._nearest(lambda row: row.address, self._is_renamed)
        self._nearest(lambda row: not row.name and row.id, self._is_nudged)

    def _pair(self, old: _Row, new: _Row) -> None:
        self.pairs[new.id] = old.id
        del self._old[old.id], self._new[new.id]

    def _by_own_ids(self) -> None:
        """They are believed, unless one has gone to another patient: the rows were then numbered afresh."""
        own = [
            (old, new)
            for id_, new in self._now.items()
            if (old := self._was.get(id_)) and has_own_id(old.visit) and has_own_id(new.visit)
        ]
        if not any(self._are_strangers(old, new) for old, new in own):
            for old, new in own:
                self._pair(old, new)

    def _are_strangers(self, old: _Row, new: _Row) -> bool:
        if old.patient_id and new.patient_id:
            return old.patient_id != new.patient_id and old.home != new.home
        if old.home == new.home or (old.name and old.name == new.name):
            return False
        is_unlike = old.place != new.place and not _are_alike(old.name, new.name)
        return is_unlike or (new.home in self._old_homes and old.home in self._new_homes)

    def _may_pair(self, old: _Row, new: _Row) -> bool:
        is_another_id = old.id not in self._now and new.id not in self._was
        if is_another_id and has_own_id(old.visit) and has_own_id(new.visit):
            return False
        return not (old.patient_id and new.patient_id) or old.patient_id == new.patient_id

    def _alike(self, key: Callable[[_Row], Hashable]) -> None:
        """Rows that cannot be told apart are paired in their order."""
        waiting: dict[Hashable, deque[_Row]] = {}
        for old in self._old.values():
            waiting.setdefault(key(old), deque()).append(old)
        for new in list(self._new.values()):
            if (queue := waiting.get(key(new))) and self._may_pair(queue[0], new):
                self._pair(queue.popleft(), new)

    def _nearest(self, key: Callable[[_Row], Hashable], is_same: Callable[[_Row, _Row], bool]) -> None:
        """Among the rows with one key, pairs one patient's calls, the most alike first."""
        groups: dict[Hashable, list[_Row]] = {}
        for old in sorted(self._old.values(), key=_minute):
            if found := key(old):
                groups.setdefault(found, []).append(old)
        options = []
        for new in self._new.values():
            group = groups.get(key(new), [])
            first = max(0, bisect_left(group, _minute(new), key=_minute) - _MOST_WEIGHED // 2)
            options += [
                (old, new)
                for old in group[first : first + _MOST_WEIGHED]
                if _could_be_one_call(old, new, len(group) == 1 and old.id == new.id)
                and self._may_pair(old, new)
                and is_same(old, new)
            ]
        for old, new in sorted(options, key=lambda option: _difference(*option)):
            if old.id in self._old and new.id in self._new:
                self._pair(old, new)

    def _is_correction(self, old: _Row, new: _Row) -> bool:
        """A patient who is in both lists is no correction of another, unless it is of one mistyped row."""
        stays, was_there = old.home in self._new_homes, new.home in self._old_homes
        is_same_call = (old.times, old.visit.minutes) == (new.times, new.visit.minutes)
        return not (stays or was_there) or (is_same_call and not (stays and was_there))

    def _has_moved(self, old: _Row, new: _Row) -> bool:
        """Rather than being a namesake."""
        if (old.address and old.address == new.address) or km_between(old.place, new.place) < _NEXT_DOOR_KM:
            return self._is_correction(old, new)
        phones = {re.sub(r"\D", "", row.visit.phone) for row in (old, new)} - {""}
        return len(phones) < 2 and new.home not in self._old_homes and self._is_correction(old, new)

    def _is_renamed(self, old: _Row, new: _Row) -> bool:
        """Rather than being someone else in the same house."""
        return self._is_correction(old, new) and _are_alike(old.name, new.name)

    def _is_nudged(self, old: _Row, new: _Row) -> bool:
        """With no name to go by, only a small move of an otherwise unchanged row is believed."""
        is_unchanged = replace(old.visit, lat=new.place[0], lon=new.place[1]) == new.visit
        is_near = km_between(old.place, new.place) < _NEXT_DOOR_KM
        return is_unchanged and is_near and self._is_correction(old, new)


def _minute(row: _Row) -> int:
    return row.minute or 0


def _moved_min(old: _Row, new: _Row) -> int:
    if old.minute is None or new.minute is None:
        return 0 if old.minute == new.minute else _MOST_MOVED_MIN
    return min((old.minute - new.minute) % DAY_MIN, (new.minute - old.minute) % DAY_MIN)


def _could_be_one_call(old: _Row, new: _Row, is_same_row: bool) -> bool:
    if old.is_due != new.is_due:
        return old.times == new.times
    return is_same_row or _moved_min(old, new) <= _MOST_MOVED_MIN


def _difference(old: _Row, new: _Row) -> tuple[int, ...]:
    return (
        (old.times, old.dates) != (new.times, new.dates),
        old.is_due != new.is_due,
        call_name(old.visit) != call_name(new.visit),
        _moved_min(old, new),
        sum(one != other for one, other in zip(old.cells, new.cells, strict=True)),
        old.id != new.id,
    )


def _are_alike(one: str, other: str) -> bool:
    """Whether one name could be the other filled in or respelt. Mr and Mrs Lee are two people."""
    first, second = (set(re.findall(r"\w+", name)) for name in (one, other))
    if first <= second or second <= first:
        return True
    gone, come = sorted(first - second), sorted(second - first)
    return len(gone) == len(come) == 1 and _is_respelt(gone[0], come[0])


def _is_respelt(one: str, other: str) -> bool:
    is_word = (one + other).isalpha() and _TITLES.isdisjoint((one, other))
    return is_word and one[0] == other[0] and SequenceMatcher(None, one, other).ratio() > 0.65
