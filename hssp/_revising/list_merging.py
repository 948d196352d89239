"""Edits that were typed into the lists in the app, carried over to a newer version of their file."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from hssp._model import Day
from hssp._model.words import name_key
from hssp._revising.list_differences import Matched, matched

T = TypeVar("T")


def merged(was: Day, own: Day, now: Day) -> Day:
    """The changes from `was` to `own` stand, but for visits and carers that differ in `now`."""

    def merge(key: Callable[[T], str], *lists: Sequence[T]) -> tuple[T, ...]:
        before, changed, after = groups = [dict[str, list[T]]() for _ in lists]
        for rows, group in zip(lists, groups, strict=True):
            for row in rows:
                group.setdefault(key(row), []).append(row)
        return tuple(
            row
            for name in {**changed, **after}
            for row in (changed if before.get(name) == after.get(name) else after).get(name, ())
        )

    visits = merge(lambda visit: visit.id, was.visits, own.visits, now.visits)
    carers = now.carers and merge(
        lambda carer: name_key(carer.name), was.carers or (), own.carers or (), now.carers
    )
    return replace(now, visits=visits, carers=carers)


def corrected(was: Day, own: Day, now: Day) -> tuple[Day, Matched]:
    """For lists whose ids may have shifted: `now` with the ids of before, and what `own` becomes."""
    ids = {visit.id for visit in own.visits}
    cancelled = [replace(visit, after=None) for visit in was.visits if visit.id not in ids]
    first = matched(replace(own, visits=(*own.visits, *cancelled)) if cancelled else own, now)
    if not first.is_same_list or (was.visits, was.carers) == (own.visits, own.carers):
        return first.day if first.is_same_list else now, first
    whole = merged(was, own, first.day)
    return first.day, replace(matched(own, whole), day=whole, is_same_list=True)
