"""Planning a day from scratch, and keeping patients with the carers of an earlier plan."""

from dataclasses import replace

from hssp._model import Day, Plan, Progress, Search, Visit
from hssp._model.carer import unnamed_carer_number
from hssp._model.words import name_key
from hssp._planning.history import replacing
from hssp._planning.pose import Stability
from hssp._planning.solve import solve
from hssp._rules.resolving import resolve
from hssp._rules.situation import Situation
from hssp._travel import travel_for

_CONTINUITY_COST = 8.0
"""Minutes of travel that it is worth for a visit to keep its carer."""


def plan_day(day: Day, search: Search, previous: Plan | None, progress: Progress) -> Plan:
    had = _earlier_carers(day, previous) if previous else {}
    plan, _ = solve(
        Situation(day, travel_for(day, progress)), search, progress, Stability(had, _CONTINUITY_COST)
    )
    kept = {id_ for round_ in plan.rounds for id_ in round_.visit_ids if round_.carer in had.get(id_, ())}
    return replacing(previous, replace(plan, continuity=len(kept) / len(had) if had else None))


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
