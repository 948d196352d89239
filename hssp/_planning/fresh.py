"""Planning a day from scratch, and keeping patients with the carers of an earlier plan."""

from collections.abc import Mapping
from dataclasses import replace

from hssp._model import Day, Plan, Progress, Search, Visit, Week
from hssp._model.carer import unnamed_carer_number
from hssp._model.settings import local_now
from hssp._model.week import plans_of
from hssp._model.words import name_key
from hssp._planning.history import date_of, replacing
from hssp._planning.pose import Stability
from hssp._planning.solve import solve
from hssp._rules.resolving import resolve
from hssp._rules.situation import Situation
from hssp._travel import travel_for

_CONTINUITY_COST = 8.0
"""Minutes of travel that it is worth for a visit to keep its carer."""


def plan_day(day: Day, search: Search, previous: Plan | Week | None, progress: Progress) -> Plan:
    had = earlier_carers(day, previous)
    plan, _ = solve(Situation(day, travel_for(day, progress)), search, progress, keeping_carers(had))
    return after_previous(plan, previous, had)


def keeping_carers(had: Mapping[str, frozenset[str]]) -> Stability:
    return Stability(had, _CONTINUITY_COST)


def after_previous(plan: Plan, previous: Plan | Week | None, had: Mapping[str, frozenset[str]]) -> Plan:
    """With its continuity, and as the next version of an earlier plan for the same date."""
    kept = {id_ for round_ in plan.rounds for id_ in round_.visit_ids if round_.carer in had.get(id_, ())}
    plan = replace(plan, continuity=len(kept) / len(had) if had else None)
    for old in plans_of(previous):
        plan = replacing(old, plan)
    return plan


def earlier_carers(day: Day, previous: Plan | Week | None) -> dict[str, frozenset[str]]:
    """By visit, who saw its patient before. Of a week, the last such weekday counts first."""
    date = day.settings.date or local_now(day.settings).date()
    had: dict[str, frozenset[str]] = {}
    for plan in sorted(plans_of(previous), key=lambda plan: date_of(plan).weekday() == date.weekday()):
        had |= _earlier_carers(day, plan)
    return had


def _patient_keys(visit: Visit) -> list[tuple[object, ...]]:
    """Ids alone will not do: those made from row numbers mean someone else tomorrow."""
    name = name_key(visit.name)
    by_home = (name, round(visit.lat, 4), round(visit.lon, 4))
    by_id = [(name_key(visit.patient_id),)] * bool(visit.patient_id.strip())
    return [*by_id, by_home, (name, visit.id)] if name else [*by_id, by_home]


def _earlier_carers(day: Day, previous: Plan) -> dict[str, frozenset[str]]:
    """For each visit whose patient was seen in `previous`, who went, spelt as today."""
    today = {name_key(shift.carer): shift.carer for shift in resolve(day).shifts if day.carers}
    visits = {visit.id: visit for visit in previous.day.visits}
    seen_by: dict[tuple[object, ...], set[str]] = {}
    for round_ in previous.rounds:
        number = unnamed_carer_number(round_.carer) if day.carers is None else None
        carer = f"Carer {number}" if number else today.get(name_key(round_.carer), round_.carer)
        for id_ in round_.visit_ids:
            for key in _patient_keys(visits[id_]):
                seen_by.setdefault(key, set()).add(carer)
    found = {
        visit.id: next(filter(None, map(seen_by.get, _patient_keys(visit))), None) for visit in day.visits
    }
    return {id_: frozenset(carers) for id_, carers in found.items() if carers}
