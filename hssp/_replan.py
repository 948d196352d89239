"""Repairing a day under way, so that as few people as possible need a phone call."""

import threading
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from hssp._board import Board
from hssp._chains import relinked, relinking_note
from hssp._changes import carers_by_visit, changes_between, changes_since_replan
from hssp._check import violations
from hssp._errors import Fault, InputError
from hssp._history import date_of, succeeding
from hssp._model import Day, Search, Visit
from hssp._plan import Plan
from hssp._planner import Progress, UnlawfulPlan, assemble, lawful, search_orders, travel_of, watching
from hssp._posing import Attachments
from hssp._terms import Terms, label
from hssp._timetable import Orders
from hssp._types import checks_arguments
from hssp._watch import Watch
from hssp._words import DAY_MIN, NOON, clock, day_words, listing, name_key

# In minutes of travel: each is well above what a visit's detour usually costs.
CHANGE_OF_CARER_COST = 60.0
CHANGE_OF_TIME_COST = 30.0
_EFFORT = 0.12
_DAWN = 6 * 60
# So long before the first shift, a time is on the same day even if a night shift reaches it again.
_EARLY_CALL_MIN = 2 * 60


@checks_arguments
def replan(
    plan: Plan,
    *,
    at: int,
    absent: Iterable[str] = (),
    add: Iterable[Visit] = (),
    cancel: Iterable[str] = (),
    next_morning: bool | None = None,
    search: Search | None = None,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The day from the minute `at` on, with carers `absent`, visits to `add` and ids to `cancel`.

    What began before `at` stays. The new plan's `changes` say what each carer must be told.
    Where a night shift makes `at` come twice, `next_morning` says which is meant; without it, the likelier.
    """
    search, watch = search or Search(), watching(progress, stop)
    if search.method != "adaptive":
        raise InputError("The paper's method cannot repair a day under way. Use the adaptive method.")
    absent, add = list(dict.fromkeys(absent)), list(add)
    now, doubt = _on_time_line(plan, at, next_morning, absent)
    so_far = _with_news(plan, now, absent, add, list(dict.fromkeys(cancel)))
    given = {visit.id: visit for visit in (*plan.day.visits, *add)}
    notes = [relinking_note(given[new.id], new) for new in so_far.day.visits if new != given[new.id]]
    best = _repaired(plan, so_far, search, watch)
    return replace(best, warnings=(*doubt, *notes, *best.warnings))


def amend(plan: Plan, day: Day, search: Search, watch: Watch) -> Plan:
    """A re-planned day with other lists or settings. Its time, its absences and what has begun stay."""
    assert plan.replanned_at is not None
    faults = []
    if (day.carers is None) != (plan.day.carers is None):
        faults.append("A carers list cannot be added or removed once the day is under way.")
    elif day.carers is not None:
        listed = {carer.name for carer in day.carers}
        faults += [
            f"{round_.carer} has a round, but is no longer listed. Put them back, and use Re-plan."
            for round_ in plan.rounds
            if round_.carer not in listed
        ]
    ids = {visit.id for visit in day.visits}
    faults += [
        f"{id_} began at {clock(start)}, but is no longer listed. Put it back."
        for id_, start in _begun(plan, plan.replanned_at).items()
        if id_ not in ids
    ]
    if faults:
        raise InputError(Fault("", fault) for fault in faults)
    so_far = replace(plan, day=replace(day, office=day.office or plan.day.office))
    old, new = Terms(plan.day), Terms(so_far.day)
    amended = {
        round_.carer
        for round_ in plan.rounds
        if old.shift(round_.carer) != new.shift(round_.carer) or plan.day.settings != day.settings
    }
    try:
        best = _repaired(plan, so_far, search, watch, amended)
    except UnlawfulPlan as error:
        advice = "That has begun, so undo the edit, or plan the whole day afresh."
        raise InputError(Fault("", f"{fault.message} {advice}") for fault in error.broken) from None
    if gone := [label(visit) for visit in plan.day.visits if visit.id not in ids]:
        best = replace(
            best, warnings=(f"No longer listed, and so cancelled: {listing(gone, 20)}.", *best.warnings)
        )
    return replace(best, changes=changes_since_replan(plan, best))


def _repaired(plan: Plan, so_far: Plan, search: Search, watch: Watch, amended: Collection[str] = ()) -> Plan:
    """`so_far` is the old plan's rounds with the day as it now is."""
    board = Board(so_far.day, travel_of(so_far, watch), so_far, amended)
    orders: Orders
    rests: Mapping[str, int]
    orders, rests, promised = board.orders()
    # A visit that nobody had is a change for whoever takes it, so it does not push out one that was promised.
    had = {visit.id: frozenset[str]() for visit in so_far.day.visits} | carers_by_visit(plan)
    at_hand = sum(bool(outset.done) or not outset.absent for outset in map(board.outset, orders))
    excused = violations(plan, None)
    half = replace(search, seconds=search.seconds and max(0.01, search.seconds / 2))
    options = []
    # The search counts only visits that are put off, so it is first asked to bring none forward.
    for never_earlier in (True, False):
        attachments = Attachments(
            had, CHANGE_OF_CARER_COST, promised, CHANGE_OF_TIME_COST, never_earlier, at_hand
        )
        orders, rests, report = search_orders(board, half, watch, attachments, (orders, rests), _EFFORT)
        option = lawful(assemble(board, orders, rests, promised), board.travel, excused)
        options.append(replace(option, changes=changes_between(plan, option), _report=report))
    best = min(options, key=lambda option: _rank(option, at_hand))
    extra = [round_.carer for round_ in best.rounds if round_.carer not in {old.carer for old in plan.rounds}]
    if extra and best.day.carers is None:
        best = replace(
            best, warnings=(*best.warnings, f"The day now needs more carers: find {listing(extra)}.")
        )
    return succeeding(plan, best)


def _rank(plan: Plan, at_hand: int) -> tuple[list[int], int, int, float]:
    priority = {visit.id: visit.priority for visit in plan.day.visits}
    left_out = sorted((priority[entry.visit_id] for entry in plan.unassigned), reverse=True)
    calls = sum({"added": 2, "retimed": 1, "removed": 0}[change.kind] for change in plan.changes)
    return left_out, 0 if plan.day.carers else max(at_hand, len(plan.rounds)), calls, plan.cost


def _begun(plan: Plan, now: int) -> dict[str, int]:
    stops = (stop for round_ in plan.rounds for stop in round_.stops)
    return {stop.visit_id: stop.start for stop in stops if stop.visit_id and stop.start < now}


def _with_news(plan: Plan, now: int, absent: list[str], add: list[Visit], cancel: list[str]) -> Plan:
    """The old rounds, with the day as it now is."""
    terms = Terms(plan.day)
    carers = {
        name_key(name): name
        for name in [c.name for c in plan.day.carers or ()] or [r.carer for r in plan.rounds]
    }
    carers.update({name_key(name): name for name, _ in plan.absences})
    begun = _begun(plan, now)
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
    standing = [*(visit for visit in plan.day.visits if visit.id not in cancel), *add]
    # A new visit with a cancelled one's id takes its place in the chain.
    gone = {id_: terms.visits[id_].after for id_ in set(cancel) - {visit.id for visit in add}}
    day = replace(plan.day, visits=tuple(relinked(visit, gone) for visit in standing), office=terms.office)
    absences = {**{carers[name_key(name)]: now for name in absent}, **dict(plan.absences)}
    return replace(plan, day=day, replanned_at=now, absences=tuple(absences.items()))


def comes_twice(terms: Terms, at: int) -> bool:
    """Whether a night shift is still running at this time on the next morning."""
    return at + DAY_MIN <= terms.last_end


def is_next_morning(plan: Plan, at: int, absent: Iterable[str]) -> bool:
    """The likelier meaning of a time that comes twice."""
    terms = Terms(plan.day)
    ends = [terms.shift(name).end for name in absent if terms.knows(name)]
    is_early_call = at >= terms.first_start - _EARLY_CALL_MIN or any(end <= at + DAY_MIN for end in ends)
    return at < (plan.replanned_at or 0) or not is_early_call


def _on_time_line(plan: Plan, at: int, next_morning: bool | None, absent: list[str]) -> tuple[int, list[str]]:
    """The minute that `at` means, and a warning where it could have meant another."""
    if not 0 <= at < 2 * DAY_MIN:
        raise InputError(f"The time is {at!r}. Give whole minutes after midnight: 660 is 11:00.")
    terms, since, doubt = Terms(plan.day), plan.replanned_at or 0, []
    if next_morning is None and comes_twice(terms, at):
        next_morning = is_next_morning(plan, at, absent)
        if at >= since and (terms.first_start < NOON or not next_morning):
            taken, other = (
                ("the next morning", "same-day") if next_morning else ("the same day", "next-morning")
            )
            date = day_words(date_of(plan), DAY_MIN * next_morning)
            doubt = [f"{clock(at)} was taken to be on {taken}, {date}. If that is wrong, give --{other}."]
    elif next_morning is None and at < min(terms.first_start, terms.last_end - NOON, _DAWN):
        doubt = [f"{clock(at)} is before any shift starts. For the afternoon, give {clock(at + NOON)}."]
    now = at + DAY_MIN * bool(next_morning and at < DAY_MIN)
    if now < since:
        raise InputError(
            f"This day was last re-planned at {clock(since)}, after {clock(at)}. "
            f"Give {clock(since)} or later, or go back to the plan from before."
        )
    return now, doubt
