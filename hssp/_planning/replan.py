"""Repairing a day under way, so that as few people as possible need a phone call."""

import threading
from collections.abc import Collection, Iterable
from dataclasses import replace

from hssp._model import Day, Fault, InputError, Note, Plan, Progress, Round, Search, Visit
from hssp._model.errors import checks_arguments
from hssp._model.progress import ProgressCallback
from hssp._model.visit import label
from hssp._model.words import DAY_MIN, NOON, clock, day_words, listing, name_key
from hssp._planning.changes import carers_by_visit, changes_between, changes_since_replan
from hssp._planning.history import date_of, succeeding
from hssp._planning.pose import Stability
from hssp._planning.solve import UnlawfulPlan, solve, travel_of
from hssp._rules.chains import relinked, relinking_note
from hssp._rules.check import violations
from hssp._rules.costs import weights_of
from hssp._rules.resolving import ResolvedDay, resolve
from hssp._rules.situation import Situation

# In minutes of travel: each is well above what a visit's detour usually costs.
_CHANGE_OF_CARER_COST, _CHANGE_OF_TIME_COST = 60.0, 30.0
# On top of those, they cost as much as the waiting that such a change seldom saves.
_CHANGE_OF_CARER_WAIT_MIN, _CHANGE_OF_TIME_WAIT_MIN = 480, 240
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
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The day from the minute `at` on, with carers `absent`, visits to `add` and ids to `cancel`.

    What began before `at` stays. The new plan's `changes` say what each carer must be told.
    Where a night shift makes `at` come twice, `next_morning` says which is meant; without it, the likelier.
    """
    search = search or Search()
    if search.method != "adaptive":
        raise InputError("The paper's method cannot repair a day under way. Use the adaptive method.")
    absent, add = list(dict.fromkeys(absent)), list(add)
    now, doubt = _on_time_line(plan, at, next_morning, absent)
    so_far = _with_news(plan, now, absent, add, list(dict.fromkeys(cancel)))
    given = {visit.id: visit for visit in (*plan.day.visits, *add)}
    notes = [relinking_note(given[new.id], new) for new in so_far.day.visits if new != given[new.id]]
    if elsewhen := [label(visit) for visit in add if visit in so_far.day.not_due]:
        notes.append(Note("added-not-due", visits=elsewhen))
    best = _repaired(plan, so_far, search, Progress(progress, stop))
    return replace(best, warnings=(*doubt, *notes, *best.warnings))


def amend(plan: Plan, day: Day, search: Search, progress: Progress) -> Plan:
    """A re-planned day with other lists or settings. Its time, its absences and what has begun stay."""
    assert plan.replanned_at is not None
    faults = []
    if (day.carers is None) != (plan.day.carers is None):
        faults.append("A carers list cannot be added or removed once the day is under way.")
    elif day.carers is not None:
        listed = {shift.carer for shift in resolve(day).shifts}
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
    old, new = resolve(plan.day), resolve(so_far.day)
    so_far = replace(so_far, rounds=_in_their_shifts(plan.rounds, new))
    amended = {
        round_.carer
        for round_ in plan.rounds
        if old.shifts_of(round_.carer) != new.shifts_of(round_.carer) or plan.day.settings != day.settings
    }
    try:
        best = _repaired(plan, so_far, search, progress, amended)
    except UnlawfulPlan as error:
        advice = "That has begun, so undo the edit, or plan the whole day afresh."
        raise InputError(Fault("", f"{fault.message} {advice}") for fault in error.broken) from None
    if gone := [label(visit) for visit in plan.day.visits if visit.id not in ids]:
        best = replace(best, warnings=(Note("no-longer-listed", visits=gone), *best.warnings))
    return replace(best, changes=changes_since_replan(plan, best))


def _in_their_shifts(rounds: Iterable[Round], resolved: ResolvedDay) -> tuple[Round, ...]:
    """A carer's shifts may have been added to or changed, so each round goes with the one nearest in time."""
    placed: dict[str, Round] = {}
    for round_ in rounds:
        shift = resolved.nearest_shift(round_.carer, round_.stops[1].start)
        if shift.name in placed:
            raise InputError(
                f"{round_.carer} has a round in a shift that has gone. Put it back, and use Re-plan."
            )
        placed[shift.name] = replace(round_, shift=shift.number)
    return tuple(placed.values())


def _repaired(
    plan: Plan, so_far: Plan, search: Search, progress: Progress, amended: Collection[str] = ()
) -> Plan:
    """`so_far` is the old plan's rounds with the day as it now is."""
    situation = Situation(so_far.day, travel_of(so_far, progress), so_far, amended)
    orders = situation.orders()
    # A visit that nobody had is a change for whoever takes it, so it does not push out one that was promised.
    had = {visit.id: frozenset[str]() for visit in so_far.day.visits} | carers_by_visit(plan)
    at_hand = sum(bool(outset.done) or not outset.absent for outset in map(situation.outset, orders.visits))
    absent = dict(so_far.absences)
    orphans = {id_ for id_, carers in had.items() if not carers or not carers.isdisjoint(absent)}
    weights = weights_of(so_far.day.settings)
    carer_cost = (
        _CHANGE_OF_CARER_COST
        + _CHANGE_OF_CARER_WAIT_MIN * weights.waiting
        + weights.new_carer
        + weights.shift
    )
    time_cost = _CHANGE_OF_TIME_COST + _CHANGE_OF_TIME_WAIT_MIN * weights.waiting
    excused = violations(plan, None)
    half = replace(search, seconds=search.seconds and max(0.01, search.seconds / 2))
    options = []
    # The search counts only visits that are put off, so it is first asked to bring none forward.
    for never_earlier in (True, False):
        stability = Stability(had, carer_cost, orders.promised, time_cost, never_earlier, at_hand, orphans)
        option, orders = solve(situation, half, progress, stability, orders, _EFFORT, excused)
        options.append(replace(option, changes=changes_between(plan, option)))
    best = min(options, key=lambda option: _rank(option, at_hand, orphans))
    extra = [round_.carer for round_ in best.rounds if round_.carer not in {old.carer for old in plan.rounds}]
    if extra and best.day.carers is None:
        best = replace(best, warnings=(*best.warnings, Note("more-carers-needed", carers=extra)))
    return succeeding(plan, best)


def _rank(plan: Plan, at_hand: int, orphans: set[str]) -> tuple[list[int], int, int, int, float]:
    unassigned = [resolve(plan.day).visits[entry.visit_id] for entry in plan.unassigned]
    left_out = sorted((visit.priority for visit in unassigned for _ in range(visit.carers)), reverse=True)
    dropped = sum(visit.carers for visit in unassigned if visit.id not in orphans)
    calls = sum({"added": 2, "retimed": 1, "removed": 0}[change.kind] for change in plan.changes)
    return left_out, 0 if plan.day.carers else max(at_hand, len(plan.rounds)), dropped, calls, plan.cost


def _begun(plan: Plan, now: int) -> dict[str, int]:
    stops = (stop for round_ in plan.rounds for stop in round_.stops)
    return {stop.visit_id: stop.start for stop in stops if stop.visit_id and stop.start < now}


def _with_news(plan: Plan, now: int, absent: list[str], add: list[Visit], cancel: list[str]) -> Plan:
    """The old rounds, with the day as it now is."""
    resolved = resolve(plan.day)
    carers = {
        name_key(name): name
        for name in [one.carer for one in (resolved.shifts if plan.day.carers else plan.rounds)]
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
        if id_ not in resolved.visits:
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
    new = {visit.id for visit in add}
    # A new visit with a cancelled one's id takes its place in the chain.
    gone = {visit.id: visit.after for visit in plan.day.visits if visit.id in cancel and visit.id not in new}
    day = replace(
        plan.day,
        visits=tuple(relinked(visit, gone) for visit in standing),
        not_due=tuple(relinked(visit, gone) for visit in plan.day.not_due),
        office=resolved.office,
    )
    absences = {**{carers[name_key(name)]: now for name in absent}, **dict(plan.absences)}
    return replace(plan, day=day, replanned_at=now, absences=tuple(absences.items()))


def comes_twice(resolved: ResolvedDay, at: int) -> bool:
    """Whether a night shift is still running at this time on the next morning."""
    return at + DAY_MIN <= resolved.last_end


def is_next_morning(plan: Plan, at: int, absent: Iterable[str]) -> bool:
    """The likelier meaning of a time that comes twice."""
    resolved = resolve(plan.day)
    ends = [resolved.shifts_of(name)[-1].end for name in absent if resolved.knows(name)]
    is_early_call = at >= resolved.first_start - _EARLY_CALL_MIN or any(end <= at + DAY_MIN for end in ends)
    return at < (plan.replanned_at or 0) or not is_early_call


def _on_time_line(
    plan: Plan, at: int, next_morning: bool | None, absent: list[str]
) -> tuple[int, list[Note]]:
    """The minute that `at` means, and a warning where it could have meant another."""
    if not 0 <= at < 2 * DAY_MIN:
        raise InputError(f"The time is {at!r}. Give whole minutes after midnight: 660 is 11:00.")
    resolved, since, doubt = resolve(plan.day), plan.replanned_at or 0, []
    if next_morning is None and comes_twice(resolved, at):
        next_morning = is_next_morning(plan, at, absent)
        if at >= since and (resolved.first_start < NOON or not next_morning):
            date = day_words(date_of(plan), DAY_MIN * next_morning)
            doubt = [Note("time-comes-twice", at=at, later=next_morning, date=date)]
    elif next_morning is None and at < min(resolved.first_start, resolved.last_end - NOON, _DAWN):
        doubt = [Note("before-any-shift", at=at, meant=at + NOON)]
    now = at + DAY_MIN * bool(next_morning and at < DAY_MIN)
    if now < since:
        raise InputError(
            f"This day was last re-planned at {clock(since)}, after {clock(at)}. "
            f"Give {clock(since)} or later, or go back to the plan from before."
        )
    return now, doubt
