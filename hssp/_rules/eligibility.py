"""Who may go to a visit."""

import functools
import re
from typing import Literal

from hssp._model import Shift, Visit
from hssp._model.words import gender_key, name_key, skill_key


def is_among(shift: Shift, names: tuple[str, ...]) -> bool:
    return bool(names) and name_key(shift.carer) in map(name_key, names)


def lacking(shift: Shift, visit: Visit) -> list[str]:
    return [] if shift.skills is None else [s for s in visit.skills if shift.skills.isdisjoint(_choices(s))]


@functools.lru_cache(maxsize=1024)
def _choices(skill: str) -> frozenset[str]:
    """ "RN or LPN" is met by either, and by a carer whose list says just the same."""
    return frozenset(map(skill_key, (skill, *re.split(r"(?i)\s+or\s+", skill))))


def bar(shift: Shift, visit: Visit) -> Literal["skills", "gender", "avoided", "pinned"] | None:
    """What keeps this carer from the visit. A pin comes last, as it is the one bar that a move may ignore."""
    if lacking(shift, visit):
        return "skills"
    if visit.carer_gender and shift.gender is not None and shift.gender != gender_key(visit.carer_gender):
        return "gender"
    if is_among(shift, visit.avoid):
        return "avoided"
    return "pinned" if len(visit.pinned) == visit.carers and not is_among(shift, visit.pinned) else None


def needs(visit: Visit) -> object:
    """Visits for which this is equal admit and prefer the same carers."""
    return visit.skills, visit.carer_gender, visit.pinned, visit.avoid, visit.preferred, visit.carers
