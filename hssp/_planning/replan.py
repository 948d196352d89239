"""Repairing a plan after news or edits, so that as little as possible changes."""

import threading
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from hssp._model import Day, Fault, InputError, Note, Plan, Progress, Round, Search, Visit
from hssp._model.carer import unnamed_carer_number
from hssp._model.errors import checks_arguments
from hssp._model.progress import ProgressCallback
from hssp._model.visit import label
from hssp._model.words import DAY_MIN, NOON, clock, day_words, listing, name_key
from hssp._planning.changes import carers_by_visit, changes_between, changes_since_replan, starts_by_visit
from hssp._planning.history import date_of, succeeding
from hssp._planning.pose import Stability
from hssp._planning.solve import UnlawfulPlan, solve, travel_of
from hssp._rules.chains import relinked, relinking_note
from hssp._rules.check import violations
from hssp._rules.costs import weights_of
from hssp._rules.resolving import ResolvedDay, resolve
from hssp._rules.situation import Situation
from hssp._travel import travel_for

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
    notes = [relinking_note(given[new.id], new, given) for new in so_far.day.visits if new != given[new.id]]
    if elsewhen := [label(visit) for visit in add if visit in so_far.day.not_due]:
        notes.append(Note("added-not-due", visits=elsewhen))
    best = _repaired(plan, so_far, search, Progress(progress, stop))
    return replace(best, warnings=(*doubt, *notes, *best.warnings))


def amend(plan: Plan, day: Day, search: Search, progress: Progress) -> Plan:
    """The plan brought into line with other lists or settings, with few changes and its hand work kept.

    If it is under way, its time, its absences and what has begun stay.
    """
    if plan.replanned_at is None:
        so_far = replace(plan, day=day, rounds=_in_their_shifts(plan, resolve(day)))
        return replace(_repaired(plan, so_far, search, progress), changes=())
    _refuse_to_undo_the_past(plan, day, plan.replanned_at)
    day = replace(day, office=day.office or plan.day.office)
    old, new = resolve(plan.day), resolve(day)
    absences = tuple((new.shifts_of(name)[0].carer, time) for name, time in plan.absences if new.knows(name))
    so_far = replace(plan, day=day, rounds=_in_their_shifts(plan, new), absences=absences)
    amended = {
        round_.carer
        for round_ in so_far.rounds
        if old.shifts_of(round_.carer) != new.shifts_of(round_.carer) or plan.day.settings != day.settings
    }
    try:
        best = _repaired(plan, so_far, search, progress, amended)
    except UnlawfulPlan as error:
        advice = "That has begun, so undo the edit, or plan the whole day afresh."
        raise InputError(Fault("", f"{fault.message} {advice}") for fault in error.broken) from None
    if gone := [label(visit) for visit in plan.day.visits if visit.id not in new.visits]:
        best = replace(best, warnings=(Note("no-longer-listed", visits=gone), *best.warnings))
    return replace(best, changes=changes_since_replan(plan, best))


def _refuse_to_undo_the_past(plan: Plan, day: Day, now: int) -> None:
    faults, old, new = [], resolve(plan.day), resolve(day)
    if (day.carers is None) != (plan.day.carers is None):
        faults.append("A carers list cannot be added or removed once the day is under way.")
    else:
        faults += dict.fromkeys(
            f"{round_.carer} has a round, but is no longer listed. Put them back, and use Re-plan."
            for round_ in plan.rounds
            if not new.knows(round_.carer) and _has_begun(round_, now)
        )
    faults += [
        f"{label(old.visits[id_])} began at {clock(start)}, but is no longer listed. Put it back."
        for id_, start in _begun(plan, now).items()
        if id_ not in new.visits
    ]
    if faults:
        raise InputError(Fault("", fault) for fault in faults)


def _has_begun(round_: Round, now: int | None) -> bool:
    return now is not None and any(stop.visit_id and stop.start < now for stop in round_.stops)


def _name_in(resolved: ResolvedDay, carer: str) -> str | None:
    """As this day spells it, if they work on it."""
    if resolved.day.carers is None:
        return f"Carer {number}" if (number := unnamed_carer_number(carer)) else None
    return resolved.shifts_of(carer)[0].carer if resolved.knows(carer) else None


def _in_their_shifts(plan: Plan, resolved: ResolvedDay) -> tuple[Round, ...]:
    """Shifts may have changed, so each round goes with its carer's nearest in time, or is broken up."""
    placed: dict[str, Round] = {}
    for round_ in plan.rounds:
        if carer := _name_in(resolved, round_.carer):
            shift = resolved.nearest_shift(carer, round_.stops[1].start)
            if shift.name not in placed:
                placed[shift.name] = replace(round_, carer=carer, shift=shift.number)
            elif _has_begun(round_, plan.replanned_at):
                raise InputError(
                    f"{carer} has a round in a shift that has gone. Put it back, and use Re-plan."
                )
    return tuple(placed.values())


def _repaired(
    plan: Plan, so_far: Plan, search: Search, progress: Progress, amended: Collection[str] = ()
) -> Plan:
    """`so_far` is the old plan's rounds with the day as it now is."""
    is_under_way, day = so_far.replanned_at is not None, so_far.day
    travel = travel_of(so_far, progress) if is_under_way else travel_for(day, progress)
    situation = Situation(day, travel, so_far, amended)
    resolved, orders = situation.resolved, situation.orders()
    # A visit that nobody had is a change for whoever takes it, so it does not push out one that was promised.
    had = dict.fromkeys(resolved.visits, frozenset[str]()) | {
        id_: frozenset(_name_in(resolved, carer) or carer for carer in carers)
        for id_, carers in carers_by_visit(plan).items()
    }
    at_hand = sum(bool(outset.done) or not outset.absent for outset in map(situation.outset, orders.visits))
    absent = dict(so_far.absences)
    gone = {
        name for names in had.values() for name in names if name in absent or not _name_in(resolved, name)
    }
    orphans = {id_ for id_, carers in had.items() if not carers or not carers.isdisjoint(gone)}
    by_hand = {id_: start for id_, start in plan._history.by_hand if id_ in resolved.visits}
    left_out = {id_: None for id_ in by_hand if not had[id_]}
    placed = {
        id_: start
        for id_, start in by_hand.items()
        if id_ not in situation.started and len(had[id_] - gone) >= resolved.visits[id_].carers
    }
    chosen = {id_: start for id_, start in placed.items() if start is not None}
    orders = orders._replace(promised={**orders.promised, **chosen})
    weights = weights_of(day.settings)
    stability = Stability(
        carers=had,
        carer_cost=_CHANGE_OF_CARER_COST
        + _CHANGE_OF_CARER_WAIT_MIN * weights.waiting
        + weights.new_carer
        + weights.shift,
        times=orders.promised,
        time_cost=_CHANGE_OF_TIME_COST + _CHANGE_OF_TIME_WAIT_MIN * weights.waiting,
        carers_at_hand=at_hand,
        orphans=orphans,
        by_hand=by_hand,
    )
    excused = violations(plan, None) if is_under_way else ()
    half = replace(search, seconds=search.seconds and max(0.01, search.seconds / 2))

    def rank(option: Plan) -> tuple[object, ...]:
        undone = len(by_hand.items() - _standing(by_hand, had, option).items())
        care, rest = _rank(option, at_hand, orphans)
        return (care, undone, rest) if is_under_way else (undone, care, rest)

    def holding(held: Mapping[str, int | None]) -> Plan:
        if not (is_under_way or orders.served):  # nothing is left to repair
            return solve(situation, search, progress, Stability(carers={i: had[i] for i in held}, held=held))[
                0
            ]
        options, start = [], orders
        # The search counts only visits that are put off, so it is first asked to bring none forward.
        for never_earlier in (True, False):
            steered = replace(stability, never_earlier=never_earlier, held=held)
            option, start = solve(situation, half, progress, steered, start, _EFFORT, excused)
            options.append(replace(option, changes=changes_between(plan, option)))
        return min(options, key=rank)

    best = holding(placed | left_out)
    # What cannot be held gives up its start first, and then its carers.
    while failed := [entry.visit_id for entry in best.unassigned if entry.visit_id in placed]:
        for id_ in [id_ for id_ in failed if placed[id_] is not None] or failed:
            if placed.pop(id_) is not None:
                placed[id_] = None
        best = holding(placed | left_out)
    if is_under_way and placed and len(best.unassigned) > len(left_out):
        best = min(best, holding(left_out), key=rank)  # giving care comes before keeping hand work

    standing, notes = _standing(by_hand, had, best), []
    if undone := [label(resolved.visits[id_]) for id_ in by_hand if id_ not in standing]:
        notes.append(Note("hand-move-undone", visits=undone))
    if retimed := [label(resolved.visits[id_]) for id_ in standing if standing[id_] != by_hand[id_]]:
        notes.append(Note("hand-time-undone", visits=retimed))
    extra = [round_.carer for round_ in best.rounds if round_.carer not in {old.carer for old in plan.rounds}]
    more = [Note("more-carers-needed", carers=extra)] if extra and is_under_way and not day.carers else []
    history = replace(best._history, by_hand=tuple(standing.items()))
    return succeeding(plan, replace(best, warnings=(*notes, *best.warnings, *more), _history=history))


def _standing(
    by_hand: Mapping[str, int | None], had: Mapping[str, frozenset[str]], plan: Plan
) -> dict[str, int | None]:
    """The hand work that a plan keeps. A visit that keeps only its carers is there without its start."""
    has, starts = carers_by_visit(plan), starts_by_visit(plan)

    def is_kept(id_: str) -> bool:
        if id_ not in has or not had[id_]:
            return id_ not in has and not had[id_]
        return had[id_] <= has[id_] or has[id_] <= had[id_]  # it may need more carers now, or fewer

    return {
        id_: start if start == starts.get(id_) else None for id_, start in by_hand.items() if is_kept(id_)
    }


def _rank(plan: Plan, at_hand: int, orphans: set[str]) -> tuple[list[int], tuple[int, int, int, float]]:
    """The care that is left out, and then how much else is amiss."""
    unassigned = [resolve(plan.day).visits[entry.visit_id] for entry in plan.unassigned]
    left_out = sorted((visit.priority for visit in unassigned for _ in range(visit.carers)), reverse=True)
    dropped = sum(visit.carers for visit in unassigned if visit.id not in orphans)
    calls = sum({"added": 2, "retimed": 1, "removed": 0}[change.kind] for change in plan.changes)
    return left_out, (0 if plan.day.carers else max(at_hand, len(plan.rounds)), dropped, calls, plan.cost)


def _begun(plan: Plan, now: int) -> dict[str, int]:
    return {id_: start for id_, start in starts_by_visit(plan).items() if start < now}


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
                    f"{label(resolved.visits[id_])} began at {clock(begun[id_])}, so it stays. "
                    "Leave it out of the cancellations.",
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
