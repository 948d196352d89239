"""What the soft rules cost, in minutes of travel."""

from collections.abc import Sequence
from itertools import pairwise

from hssp._model import Round, Shift, Visit
from hssp._model.plan import point_of
from hssp._model.words import name_key
from hssp._rules.eligibility import is_among
from hssp._rules.resolving import ResolvedDay
from hssp._rules.travel_times import TravelTimes

LATE_MINUTE_COST = 3.0
FAIRNESS_COST = 4.0
_MISSED_PREFERENCE_COST = 15.0


def preference_cost(shift: Shift, visit: Visit) -> float:
    return _MISSED_PREFERENCE_COST * bool(visit.preferred and not is_among(shift, visit.preferred))


def cost_of(resolved: ResolvedDay, rounds: Sequence[Round], travel: TravelTimes) -> float:
    """Unrounded travel minutes, plus the weights for lateness, missed preferences and uneven workloads."""
    cost = 0.0
    for round_ in rounds:
        shift = resolved.shift(round_.carer)
        for before, stop in pairwise(round_.stops):
            cost += travel.between(shift.mode, point_of(before), point_of(stop))
            if stop.visit_id is not None:
                visit = resolved.visits[stop.visit_id]
                cost += LATE_MINUTE_COST * max(0, stop.start - resolved.window(visit)[1])
                cost += preference_cost(shift, visit)
    if (fairness := resolved.day.settings.fairness) and rounds:
        care = {name_key(round_.carer): round_.care_min for round_ in rounds}
        shifts = resolved.shifts if resolved.day.carers else [resolved.shift(r.carer) for r in rounds]
        loads = [(care.get(name_key(shift.carer), 0), shift.end - shift.start) for shift in shifts]
        mean = sum(minutes for minutes, _ in loads) / sum(length for _, length in loads)
        cost += (
            fairness
            * FAIRNESS_COST
            * sum((minutes - mean * length) ** 2 / length for minutes, length in loads)
        )
    return cost
