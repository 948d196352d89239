"""Who may go to a visit."""

from typing import Literal

from hssp._model import Shift, Visit
from hssp._model.words import name_key, skill_key


def is_among(shift: Shift, names: tuple[str, ...]) -> bool:
    return bool(names) and name_key(shift.carer) in map(name_key, names)


def lacking(shift: Shift, visit: Visit) -> list[str]:
    return [] if shift.skills is None else [s for s in visit.skills if skill_key(s) not in shift.skills]


def bar(shift: Shift, visit: Visit) -> Literal["skills", "avoided", "pinned"] | None:
    """What keeps this carer from the visit. A pin comes last, as it is the one bar that a move may ignore."""
    if lacking(shift, visit):
        return "skills"
    if is_among(shift, visit.avoid):
        return "avoided"
    return "pinned" if len(visit.pinned) == visit.carers and not is_among(shift, visit.pinned) else None


def needs(visit: Visit) -> object:
    """Visits for which this is equal admit and prefer the same carers."""
    return frozenset(map(skill_key, visit.skills)), visit.pinned, visit.avoid, visit.preferred, visit.carers
