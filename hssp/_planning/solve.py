"""The one way to a plan: pose the day, search, time the rounds, and check the result."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle, pairwise

from hssp._model import Mode, Note, Plan, Point, Progress, Round, Search, Violation
from hssp._model.plan import _History, _SearchReport, point_of
from hssp._model.settings import local_now
from hssp._planning.pose import Posed, Stability
from hssp._planning.timetable import timetable
from hssp._rules.check import violations
from hssp._rules.costs import cost_of
from hssp._rules.reasons import explain
from hssp._rules.situation import Orders, Situation
from hssp._rules.warnings import assumptions
from hssp._travel import Travel, travel_for

_MENDING_EFFORT = 0.05
_ON_THE_WAY_BACK = ("shift", "break", "max-hours", "weekly-hours", "walk")


class UnlawfulPlan(RuntimeError):
    def __init__(self, broken: Sequence[Violation]) -> None:
        super().__init__(f"hssp made a plan that breaks a rule, and has withheld it. {broken[0]}")
        self.broken = broken


def solve(
    situation: Situation[Travel],
    search: Search,
    progress: Progress,
    stability: Stability | None = None,
    start: Orders | None = None,
    effort: float = 1.0,
    excused: Iterable[Violation] = (),
) -> tuple[Plan, Orders]:
    """The best plan found from `start`, or from scratch. It breaks no rule but those `excused`."""
    orders, report = _search(situation, search, progress, stability, start, effort)
    # Where a call is left out, those on either side of it may have a gap to keep that was not posed.
    while situation.bridge(orders.served):
        brief = replace(search, seconds=search.seconds and max(0.01, search.seconds * _MENDING_EFFORT))
        orders, last = _search(situation, brief, progress, stability, orders, _MENDING_EFFORT)
        seconds = report.seconds + last.seconds
        ending = tuple((seconds, cost) for _, cost in last.convergence[-1:])
        report = replace(report, seconds=seconds, convergence=report.convergence + ending)
    orders = orders._replace(promised=start.promised if start else {})
    return replace(lawful(situation, orders, excused), _report=report), orders


def _search(
    situation: Situation[Travel],
    search: Search,
    progress: Progress,
    stability: Stability | None,
    start: Orders | None,
    effort: float,
) -> tuple[Orders, _SearchReport]:
    from hssp._search.evolve import evolve

    posed = Posed(situation, stability, known=start.visits if start else ())
    outcome = evolve(posed.job, search, progress, start=start and posed.rounds_of(start), effort=effort)
    return posed.orders_of(outcome.rounds, outcome.starts), outcome.report


def lawful(situation: Situation[Travel], orders: Orders, excused: Iterable[Violation] = ()) -> Plan:
    """The plan of these orders, once the independent check has passed it."""
    plan = assemble(situation, orders)
    known = {(fault.rule, fault.carer, fault.visit_id) for fault in excused}
    found = violations(plan, situation.travel)
    stranded = [fault for fault in found if _is_stranded(situation, orders, fault)]
    known |= {(fault.rule, fault.carer, fault.visit_id) for fault in stranded}
    if broken := [fault for fault in found if (fault.rule, fault.carer, fault.visit_id) not in known]:
        raise UnlawfulPlan(broken)
    return replace(
        plan, warnings=(*(Note("stranded", message=fault.message) for fault in stranded), *plan.warnings)
    )


def _is_stranded(situation: Situation[Travel], orders: Orders, fault: Violation) -> bool:
    """A carer who is out with no more visits can only take the next bus back, however late, or else walk."""
    return fault.rule in _ON_THE_WAY_BACK and any(
        outset.done and not orders.visits.get(shift.name) and situation.travel.is_timetabled(shift.mode)
        for shift in situation.resolved.shifts_of(fault.carer or "")
        for outset in [situation.outset(shift.name)]
    )


def assemble(situation: Situation[Travel], orders: Orders) -> Plan:
    """The plan in which carers take their visits in these orders, whether or not that is lawful."""
    day, resolved, rounds = situation.day, situation.resolved, timetable(situation, orders)
    unassigned = explain(situation, rounds)
    return Plan(
        day=day,
        rounds=rounds,
        unassigned=unassigned,
        travel_model=situation.travel.description,
        cost=cost_of(resolved, rounds, situation.travel),
        warnings=(
            *day.warnings,
            *situation.travel.warnings(rounds),
            *assumptions(resolved, {entry.visit_id for entry in unassigned}),
        ),
        list_order_km=_list_order_km(situation, rounds),
        replanned_at=situation.now,
        absences=situation.absences,
        _history=_History(planned_on=local_now(day.settings).date()),
    )


def travel_of(plan: Plan, progress: Progress | None = None) -> Travel:
    """Travel among the day's places, and those that carers were heading for when a visit was cancelled."""
    return travel_for(plan.day, progress, [point_of(stop) for round_ in plan.rounds for stop in round_.stops])


def _list_order_km(situation: Situation[Travel], rounds: Sequence[Round]) -> float | None:
    """The distance if the shifts took the served visits as they come in the list, each until it is full.

    Who has which visit plays no part, so a longer plan of the same visits always shows a smaller saving.
    """
    travel, resolved = situation.travel, situation.resolved
    if any(travel.is_timetabled(shift.mode) for shift in resolved.shifts):
        return None  # a journey's length depends on its time, and those rounds have none
    served = {id_ for round_ in rounds for id_ in round_.visit_ids}
    visits = [visit for visit in situation.day.visits if visit.id in served]
    queue = deque([*visits, *(visit for visit in visits if visit.carers == 2)])
    shifts = cycle([shift for shift in resolved.shifts if shift.max_visits != 0] or resolved.shifts)
    pairs: dict[Mode, list[tuple[int, int]]] = {}
    while queue:
        shift, calls, care_min = next(shifts), list[Point](), 0
        while queue and len(calls) < (shift.max_visits or math.inf):
            care_min += resolved.minutes(queue[0])
            if calls and care_min >= shift.end - shift.start:
                break
            calls.append(point_of(queue.popleft()))
        places = [travel.index[place] for place in (shift.base, *calls, shift.finish)]
        places = places[shift.commute_out is not None : -1 if shift.commute_home is not None else None]
        pairs.setdefault(shift.mode, []).extend(pairwise(places))
    if any(travel.minutes(mode)[leg] == float("inf") for mode, legs in pairs.items() for leg in legs):
        return None
    return (
        sum(leg.km for mode, legs in pairs.items() for leg in travel.legs(mode, legs, shapes=False)) or None
    )
