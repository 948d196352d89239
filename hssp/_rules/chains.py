"""Keeps a chain of calls, such as doses, together when some of them go."""

from collections.abc import Mapping
from dataclasses import replace

from hssp._model import Note, Visit
from hssp._model.visit import label

Gone = Mapping[str, str | None]
"""The ids of visits that are no longer part of the day, each with the id that it came after."""


def relinked(visit: Visit, gone: Gone) -> Visit:
    """It keeps its own least gap from the last call that stands. Its most was from the one that went."""
    if visit.after not in gone:
        return visit
    after, passed = visit.after, {visit.id}
    while after is not None and after in gone and after not in passed:
        passed.add(after)
        after = gone[after]
    if after is None or after in passed:
        return replace(visit, after=None, min_gap=None, max_gap=None)
    return replace(visit, after=after, max_gap=None)


def relinking_note(old: Visit, new: Visit, known: Mapping[str, Visit] = {}) -> Note:
    """`known` are the visits that can be named. One that is not was never read, and its id must do."""
    was, after = (label(known[id_]) if id_ and id_ in known else id_ for id_ in (old.after, new.after))
    return Note("relinked", visit=label(old), was=was, after=after)
