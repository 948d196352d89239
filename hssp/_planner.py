"""Planning a day: the one entry for the app, the command line and Python."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from hssp import _proof
from hssp._board import Board, spot
from hssp._check import Violation, cost_of, violations
from hssp._continuity import CONTINUITY_COST, earlier_carers, share_kept
from hssp._doubts import doubts
from hssp._errors import InputError
from hssp._history import local_now, replacing, succeeding
from hssp._model import Day, Mode, Search
from hssp._plan import Plan, Round, _History, _SearchReport
from hssp._posing import Attachments, Posed
from hssp._reasons import explain
from hssp._timetable import Orders, Timetable
from hssp._travel import travel_for
from hssp._travel.base import Travel
from hssp._types import checks_arguments
from hssp._watch import Watch

Progress = Callable[[str, float | None], None]
_MENDING_EFFORT = 0.05


class UnlawfulPlan(RuntimeError):
    def __init__(self, broken: Sequence[Violation]) -> None:
        super().__init__(f"hssp made a plan that breaks a rule, and has withheld it. {broken[0]}")
        self.broken = broken


def watching(progress: Progress | None, stop: threading.Event | None) -> Watch:
    return Watch(progress, stop or threading.Event())


@checks_arguments
def plan(
    day: Day,
    search: Search | None = None,
    *,
    previous: Plan | None = None,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The best plan that the search finds; visits that do not fit are in its `unassigned`.

    With `previous`, patients keep that plan's carers where it costs little. `progress` is called with what
    is going on and the share done. Setting `stop` ends the search with the best plan so far.
    """
    search, watch = search or Search(), watching(progress, stop)
    if not day.visits:
        raise InputError("There are no visits to plan. Add at least one.")
    if search.method == "paper":
        from hssp._paper.planning import plan_as_published

        return plan_as_published(day, search, previous, watch)
    board = Board(day, travel_for(day, watch))
    had = earlier_carers(day, previous) if previous else {}
    orders, rests, report = search_orders(board, search, watch, Attachments(had, CONTINUITY_COST))
    found = lawful(assemble(board, orders, rests), board.travel)
    return replacing(previous, replace(found, continuity=share_kept(found, had), _report=report))


def search_orders(
    board: Board,
    search: Search,
    watch: Watch,
    attachments: Attachments | None = None,
    start: tuple[Orders, Mapping[str, int]] | None = None,
    effort: float = 1.0,
) -> tuple[Orders, Mapping[str, int], _SearchReport]:
    """Each carer's visits and break. It searches on where a call left out leaves a gap to be kept."""
    from hssp._search.evolve import evolve

    posed = Posed(board, attachments, known=start[0] if start else ())
    outcome = evolve(posed.job, search, watch, start=start and posed.rounds_of(*start), effort=effort)
    orders, rests = posed.orders_of(outcome.rounds)
    report = outcome.report
    if not board.bridge(id_ for order in orders.values() for id_ in order):
        return orders, rests, report
    brief = replace(search, seconds=search.seconds and max(0.01, search.seconds * _MENDING_EFFORT))
    mended = search_orders(board, brief, watch, attachments, (orders, rests), _MENDING_EFFORT)
    seconds = report.seconds + mended[2].seconds
    ending = tuple((seconds, cost) for _, cost in mended[2].convergence[-1:])
    return *mended[:2], replace(report, seconds=seconds, convergence=report.convergence + ending)


@checks_arguments
def check(plan: Plan) -> tuple[Violation, ...]:
    """Every rule that a plan breaks. Planar legs are measured again; legs on roads are taken as stated."""
    return tuple(violations(plan, None if plan.day.settings.roads else travel_of(plan)))


@checks_arguments
def prove(
    plan: Plan, *, seconds: float = 60, progress: Progress | None = None, stop: threading.Event | None = None
) -> Plan:
    """The plan with its `proof` of how close it is to the best possible; a shorter plan, if one turns up."""
    started, watch = time.monotonic(), watching(progress, stop)
    Search(seconds=seconds)
    travel = travel_of(plan, watch)
    proof, better = _proof.prove(plan, travel, seconds=seconds - (time.monotonic() - started), watch=watch)
    if better is not None:
        names = [carer.name for carer in plan.day.carers or ()] or [round_.carer for round_ in plan.rounds]
        shorter = lawful(
            assemble(Board(plan.day, travel), dict(zip(names, better, strict=False)), {}), travel
        )
        plan = succeeding(plan, replace(shorter, _report=plan._report))
    return replace(plan, proof=proof)


def travel_of(plan: Plan, watch: Watch | None = None) -> Travel:
    """Travel among the day's places, and those that carers were heading for when a visit was cancelled."""
    return travel_for(plan.day, watch, [spot(stop) for round_ in plan.rounds for stop in round_.stops])


def assemble(
    board: Board, orders: Orders, rests: Mapping[str, int], promised: Mapping[str, int] | None = None
) -> Plan:
    """The plan in which carers take their visits in these orders, whether or not that is lawful."""
    rounds = Timetable(board, orders, rests, promised).rounds()
    unassigned = explain(board, rounds)
    return Plan(
        day=board.day,
        rounds=rounds,
        unassigned=unassigned,
        travel_model=board.travel.description,
        cost=cost_of(board.terms, rounds, board.travel),
        warnings=(*board.day.warnings, *doubts(board.terms, {entry.visit_id for entry in unassigned})),
        list_order_km=_list_order_km(board, rounds),
        replanned_at=board.now,
        absences=board.absences,
        _history=_History(planned_on=local_now(board.day.settings).date()),
    )


def lawful(plan: Plan, travel: Travel, excused: Sequence[Violation] = ()) -> Plan:
    """The plan, once the independent check has passed it."""
    known = {(fault.rule, fault.carer, fault.visit_id) for fault in excused}
    if broken := [
        fault for fault in violations(plan, travel) if (fault.rule, fault.carer, fault.visit_id) not in known
    ]:
        raise UnlawfulPlan(broken)
    return plan


def _list_order_km(board: Board, rounds: Sequence[Round]) -> float | None:
    """The same carers with as many visits each, taking them as they come in the list."""
    served = {id_ for round_ in rounds for id_ in round_.visit_ids}
    visits = [visit for visit in board.day.visits if visit.id in served]
    queue = iter([*visits, *(visit for visit in visits if visit.carers == 2)])
    pairs: dict[Mode, list[tuple[int, int]]] = {}
    for round_ in rounds:
        shift = board.terms.shift(round_.carer)
        places = [
            shift.base,
            *(spot(visit) for _, visit in zip(round_.visit_ids, queue, strict=False)),
            shift.base,
        ]
        pairs.setdefault(shift.mode, []).extend(pairwise(board.travel.index[place] for place in places))
    if any(board.travel.minutes(mode)[leg] == float("inf") for mode, legs in pairs.items() for leg in legs):
        return None
    return (
        sum(leg.km for mode, legs in pairs.items() for leg in board.travel.legs(mode, legs, shapes=False))
        or None
    )
