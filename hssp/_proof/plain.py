"""Which days the proof applies to."""

from collections.abc import Callable

from hssp._model import Visit
from hssp._plan import Plan
from hssp._terms import Shift, Terms
from hssp._words import count, listing

CARE_RULES: dict[str, Callable[[Visit], object]] = {
    "time windows": lambda visit: visit.earliest is not None or visit.latest is not None,
    "skills": lambda visit: visit.skills,
    "double-ups": lambda visit: visit.carers > 1,
    "visits that must follow others": lambda visit: visit.after is not None,
    "preferred carers": lambda visit: visit.preferred,
    "carers to avoid": lambda visit: visit.avoid,
    "pinned carers": lambda visit: visit.pinned,
}
TRAITS: dict[str, Callable[[Shift], object]] = {
    "shifts": lambda shift: (shift.start, shift.end),
    "starting points": lambda shift: shift.base,
    "ways of travelling": lambda shift: shift.mode,
    "caps on visits": lambda shift: shift.max_visits,
}


def why_not(plan: Plan) -> str | None:
    """Why the proof does not apply to this plan, as a whole sentence. None if it does."""
    reason = _obstacle(plan)
    return reason and f"The proof does not apply, because {reason}."


def _obstacle(plan: Plan) -> str | None:
    day, shifts = plan.day, Terms(plan.day).shifts
    if plan.replanned_at is not None:
        return "this day was re-planned while under way"
    rules = [name for name, is_set in CARE_RULES.items() if any(map(is_set, day.visits))]
    if any(shift.rest for shift in shifts):
        rules.append("breaks")
    if rules:
        return f"this day has {listing(rules, most=len(rules))}"
    if day.settings.fairness:
        return "this plan also evens out workloads, so it is not meant to be the shortest"
    if plan.continuity is not None:
        return "this plan also keeps patients' previous carers, so it is not meant to be the shortest"
    if differences := [name for name, trait in TRAITS.items() if len(set(map(trait, shifts))) > 1]:
        return f"the carers have different {listing(differences)}"
    if plan.unassigned:
        return f"this plan leaves {count(len(plan.unassigned), 'visit')} unassigned"
    if shifts[0].max_visits is None:
        return "there is no cap on the visits in a round; set one to use it"
    for round_ in plan.rounds:
        if len(round_.visit_ids) > shifts[0].max_visits or round_.stops[-1].arrive > shifts[0].end:
            return "this plan breaks a rule"
    return None
