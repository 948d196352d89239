"""Repairing a day under way, so that as few people as possible need a phone call."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from hssp._board import Board
from hssp._check import violations
from hssp._errors import Fault, InputError
from hssp._model import Search, Visit
from hssp._plan import Change, Plan
from hssp._planner import Progress, assemble, lawful, travel_of, watching
from hssp._posing import Attachments, Posed
from hssp._terms import Terms, label
from hssp._words import DAY_MIN, clock, listing, name_key

# In minutes of travel: each is well above what a visit's detour usually costs.
CHANGE_OF_CARER_COST = 60.0
CHANGE_OF_TIME_COST = 30.0
_EFFORT = 0.12


def replan(
    plan: Plan,
    *,
    at: int,
    absent: Iterable[str] = (),
    add: Iterable[Visit] = (),
    cancel: Iterable[str] = (),
    search: Search | None = None,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The day from the minute `at` on, with carers `absent`, visits to `add` and ids to `cancel`.

    What began before `at` stays. The new plan's `changes` say what each carer must be told.
    """
    from hssp._search.evolve import evolve

    search, watch = search or Search(), watching(progress, stop)
    if search.method != "adaptive":
        raise InputError("The paper's method cannot repair a day under way. Use the adaptive method.")
    so_far = _with_news(plan, at, _names(absent), list(add), _names(cancel))
    board = Board(so_far.day, travel_of(so_far, watch), so_far)
    orders, rests, promised = board.orders()
    # A visit that nobody had is a change for whoever takes it, so it does not push out one that was promised.
    had = {visit.id: frozenset[str]() for visit in so_far.day.visits} | _carers_by_visit(plan)
    at_hand = sum(bool(outset.done) or not outset.absent for outset in map(board.outset, orders))
    excused = violations(plan, None)
    half = replace(search, seconds=search.seconds and max(0.01, search.seconds / 2))
    options = []
    # The search counts only visits that are put off, so it is first asked to bring none forward.
    for never_earlier in (True, False):
        attachments = Attachments(
            had, CHANGE_OF_CARER_COST, promised, CHANGE_OF_TIME_COST, never_earlier, at_hand
        )
        posed = Posed(board, attachments, known=orders)
        outcome = evolve(posed.job, half, watch, start=posed.rounds_of(orders, rests), effort=_EFFORT)
        orders, rests = posed.orders_of(outcome.rounds)
        option = lawful(assemble(board, orders, rests, promised), board.travel, excused)
        options.append(replace(option, changes=changes_between(plan, option), _report=outcome.report))
    best = min(options, key=lambda option: _rank(option, at_hand))
    extra = [round_.carer for round_ in best.rounds if round_.carer not in {old.carer for old in plan.rounds}]
    if extra and best.day.carers is None:
        best = replace(
            best, warnings=(*best.warnings, f"The day now needs more carers: find {listing(extra)}.")
        )
    return best


def _names(given: Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _rank(plan: Plan, at_hand: int) -> tuple[list[int], int, int, float]:
    priority = {visit.id: visit.priority for visit in plan.day.visits}
    left_out = sorted((priority[entry.visit_id] for entry in plan.unassigned), reverse=True)
    calls = sum({"added": 2, "retimed": 1, "removed": 0}[change.kind] for change in plan.changes)
    return left_out, 0 if plan.day.carers else max(at_hand, len(plan.rounds)), calls, plan.cost


def _with_news(plan: Plan, at: int, absent: list[str], add: list[Visit], cancel: list[str]) -> Plan:
    """The old rounds, with the day as it now is."""
    terms = Terms(plan.day)
    now = _on_time_line(plan, terms, at)
    carers = {
        name_key(name): name
        for name in [c.name for c in plan.day.carers or ()] or [r.carer for r in plan.rounds]
    }
    carers.update({name_key(name): name for name, _ in plan.absences})
    begun = {stop.visit_id: stop.start for round_ in plan.rounds for stop in round_.stops if stop.start < now}
    faults = [
        Fault(
            "Absent",
            f"{name} is not one of this day's carers. Choose from {listing(carers.values(), 12, 'or')}.",
        )
        for name in absent
        if name_key(name) not in carers
    ]
    for id_ in cancel:
        if id_ not in terms.visits:
            faults.append(Fault("Cancel", f"no visit has the id {id_}. Take the id from the schedule."))
        elif id_ in begun:
            faults.append(
                Fault(
                    "Cancel",
                    f"{id_} began at {clock(begun[id_])}, so it stays. Leave it out of the cancellations.",
                )
            )
    if faults:
        raise InputError(faults)
    visits = [
        replace(visit, after=None, min_gap=None, max_gap=None) if visit.after in cancel else visit
        for visit in plan.day.visits
        if visit.id not in cancel
    ]
    day = replace(plan.day, visits=(*visits, *add), office=terms.office)
    absences = {**{carers[name_key(name)]: now for name in absent}, **dict(plan.absences)}
    return replace(plan, day=day, replanned_at=now, absences=tuple(absences.items()))


def _on_time_line(plan: Plan, terms: Terms, at: int) -> int:
    """During a night shift, 02:00 is the one that comes after the shift has begun."""
    if not isinstance(at, int) or not 0 <= at < 2 * DAY_MIN:
        raise InputError(f"The time is {at!r}. Give whole minutes after midnight: 660 is 11:00.")
    since = min(shift.start for shift in terms.shifts) if plan.replanned_at is None else plan.replanned_at
    if at < since and at + DAY_MIN <= max(shift.end for shift in terms.shifts):
        return at + DAY_MIN
    if plan.replanned_at is not None and at < plan.replanned_at:
        raise InputError(
            f"This day was last re-planned at {clock(since)}, after {clock(at)}. "
            f"Give {clock(since)} or later."
        )
    return at


def _carers_by_visit(plan: Plan) -> dict[str, frozenset[str]]:
    carers: dict[str, frozenset[str]] = {}
    for round_ in plan.rounds:
        for id_ in round_.visit_ids:
            carers[id_] = carers.get(id_, frozenset()) | {round_.carer}
    return carers


def changes_between(old: Plan, new: Plan) -> tuple[Change, ...]:
    """By carer, and for each in order of time."""
    before, after = _starts_by_carer(old), _starts_by_carer(new)
    had, has = _carers_by_visit(old), _carers_by_visit(new)
    labels = {visit.id: label(visit) for visit in (*old.day.visits, *new.day.visits)}
    still_wanted = {visit.id for visit in new.day.visits}

    def told(carer: str, was: Mapping[str, int], now: Mapping[str, int]) -> Iterator[Change]:
        for id_ in sorted({*was, *now}, key=lambda id_: (now.get(id_, was.get(id_)), id_)):
            gave, took = (
                sorted(a.get(id_, frozenset()) - b.get(id_, frozenset())) for a, b in ((had, has), (has, had))
            )
            if id_ not in was:
                message = (
                    f"Takes {labels[id_]} at {clock(now[id_])}{f', from {listing(gave)}' if gave else ''}."
                )
                yield Change(carer=carer, visit_id=id_, kind="added", message=message)
            elif id_ not in now:
                fate = (
                    f"goes to {listing(took)}"
                    if took
                    else "is unassigned"
                    if id_ in still_wanted
                    else "is cancelled"
                )
                message = f"No longer has {labels[id_]} at {clock(was[id_])}: it {fate}."
                yield Change(carer=carer, visit_id=id_, kind="removed", message=message)
            elif was[id_] != now[id_]:
                message = f"{labels[id_]} moves from {clock(was[id_])} to {clock(now[id_])}."
                yield Change(carer=carer, visit_id=id_, kind="retimed", message=message)

    return tuple(
        change
        for carer in {**before, **after}
        for change in told(carer, before.get(carer, {}), after.get(carer, {}))
    )


def _starts_by_carer(plan: Plan) -> dict[str, dict[str, int]]:
    return {
        round_.carer: {stop.visit_id: stop.start for stop in round_.stops if stop.visit_id}
        for round_ in plan.rounds
    }
