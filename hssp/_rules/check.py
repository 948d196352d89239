"""The rules again, in plain Python.

It shares with the search and the timetable only the resolved day and the travel times. Who may go, when a
break is owed and what follows what are said here a second time, on purpose.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from hssp._model import Plan, Round, Shift, Stop, Violation, Visit
from hssp._model.visit import label
from hssp._model.words import clock, count, duration, gender_key, listing, name_key, skill_key
from hssp._rules.resolving import ResolvedDay, resolve
from hssp._rules.travel_times import TravelTimes, Way

_Calls = dict[str, list[tuple[str, Stop]]]
"""For each visit, who goes and their stop."""


def violations(
    plan: Plan, travel: TravelTimes | None, among: Collection[str] | None = None
) -> list[Violation]:
    """Every rule that the plan breaks. Without `travel`, each leg is taken to be as long as it says.

    For part of a plan, `among` names the visits that it must account for.
    """
    resolved, travel = resolve(plan.day), travel and travel.on(plan.day.settings.date)
    now = plan.replanned_at or -math.inf
    absent_from = {name_key(carer): time for carer, time in plan.absences}
    found: list[Violation] = []
    calls: _Calls = {}
    seen = set()
    paid: dict[str, tuple[Shift, float]] = {}
    for round_ in plan.rounds:
        for stop in round_.stops:
            if stop.visit_id is not None:
                calls.setdefault(stop.visit_id, []).append((round_.carer, stop))
        if not resolved.knows(round_.carer):
            found.append(
                Violation("unknown-carer", f"{round_.carer} is not in this day's carers list.", round_.carer)
            )
            continue
        kinds = [stop.kind for stop in round_.stops]
        if (
            (name_key(round_.carer), round_.shift) in seen
            or not 0 <= round_.shift < len(resolved.shifts_of(round_.carer))
            or kinds[:1] + kinds[-1:] != ["start", "end"]
            or {"start", "end"} & set(kinds[1:-1])
        ):
            message = f"{round_.carer} must have one round a shift, with one start first and one end last."
            found.append(Violation("round", message, round_.carer))
            continue
        seen.add((name_key(round_.carer), round_.shift))
        shift = resolved.shift_of(round_)
        pairs = list(pairwise(round_.stops))
        ways = [_way(before, stop, shift, travel, now) for before, stop in pairs]
        legs = [_leg_min(*pair, way) for pair, way in zip(pairs, ways, strict=True)]
        hours = _on_duty(round_, shift)
        found += _shift_faults(resolved, round_, shift, hours, absent_from.get(name_key(round_.carer)))
        found += _leg_faults(resolved, round_, legs, bool(travel and travel.is_timetabled(shift.mode)))
        found += _walk_faults(resolved, round_, ways, now)
        found += _break_faults(round_, shift, hours)
        paid[shift.carer] = shift, paid.get(shift.carer, (shift, 0))[1] + _paid_min(round_, shift, legs)
        for stop in round_.stops:
            if stop.visit_id in resolved.visits:
                found += _visit_faults(resolved, resolved.visits[stop.visit_id], stop, shift)
    for carer, (shift, minutes) in paid.items():
        if shift.max_paid_min is not None and shift.max_paid_min < minutes < math.inf:
            most = duration(shift.max_paid_min)
            limit = (
                f"their weekly hours leave {most}" if shift.is_held_by_week else f"the most allowed is {most}"
            )
            rule = "weekly-hours" if shift.is_held_by_week else "max-hours"
            found.append(Violation(rule, f"{carer} has {duration(minutes)} of paid time; {limit}.", carer))
    left_out = [entry.visit_id for entry in plan.unassigned]
    for id_ in dict.fromkeys([*calls, *left_out]):
        if id_ not in resolved.visits:
            found.append(Violation("unknown-visit", f"{id_} is not in the visits file.", visit_id=id_))
    listed = set(left_out)
    for visit in map(resolved.visits.__getitem__, resolved.visits if among is None else among):
        found += _staffing_faults(visit, calls.get(visit.id, []), visit.id in listed)
        found += _gap_faults(resolved, visit, calls)
    return [*found, *_patient_faults(resolved, calls, now)]


def _label(resolved: ResolvedDay, stop: Stop) -> str:
    if stop.visit_id:
        return resolved.label(stop.visit_id)
    return {"start": "the start", "end": "the end of the round"}.get(stop.kind, "the break")


def _way(before: Stop, stop: Stop, shift: Shift, travel: TravelTimes | None, now: float) -> Way | None:
    """A journey that is over was made by the timetable of its time, which may since have been replaced."""
    here, there = (before.lat, before.lon), (stop.lat, stop.lon)
    is_past = (
        travel is not None and travel.is_timetabled(shift.mode) and stop.kind != "end" and stop.start < now
    )
    if travel is not None and here in travel.index and there in travel.index and not is_past:
        return travel.way(shift.mode, here, there)
    return None


def _is_walked(before: Stop, stop: Stop, way: Way) -> bool:
    """Whether a leg that is too far to walk has no ride left, or has time for the walk and for no ride."""
    return way.is_missed(before.end) or before.end + way.minutes <= stop.arrive < way.arrival(before.end)


def _leg_min(before: Stop, stop: Stop, way: Way | None) -> float:
    if way is None:
        return stop.journey[-1].arrive - before.end if stop.journey else stop.travel_min
    return way.minutes if _is_walked(before, stop, way) else way.arrival(before.end) - before.end


def _walk_min(before: Stop, stop: Stop, way: Way | None, now: float) -> float:
    """The longest walk to a door on a leg by the timetable, but for those that have begun."""
    if way is not None and _is_walked(before, stop, way):
        return way.minutes
    walks = (stage for stage in stop.journey if stage.by == "walk" and not stage.to and stage.leave >= now)
    return max((walk.arrive - walk.leave for walk in walks), default=0)


def _on_duty(round_: Round, shift: Shift) -> tuple[float, float]:
    """From when to when, leaving out a commute in the carer's own time."""
    first, last, stops = round_.stops[0], round_.stops[-1], round_.stops[1:-1]
    if not stops:
        return first.end, last.arrive
    start = first.end if shift.commute_out is None else min(first.end + shift.commute_out, stops[0].start)
    end = last.arrive if shift.commute_home is None else max(last.arrive - shift.commute_home, stops[-1].end)
    return start, end


def _paid_min(round_: Round, shift: Shift, legs: list[float]) -> float:
    calls = [number for number, stop in enumerate(round_.stops) if stop.kind == "visit"]
    if not calls:
        return 0
    out, home, stops = sum(legs[: calls[0]]), sum(legs[calls[-1] :]), round_.stops[calls[0] : calls[-1] + 1]
    breaks = sum(stop.end - stop.start for stop in stops if stop.kind == "break")
    at_work = stops[-1].end - stops[0].start - breaks
    return at_work + (out if shift.commute_out is None else 0) + (home if shift.commute_home is None else 0)


def _shift_faults(
    resolved: ResolvedDay, round_: Round, shift: Shift, hours: tuple[float, float], absent_from: int | None
) -> Iterator[Violation]:
    carer, first, last = round_.carer, round_.stops[0], round_.stops[-1]
    if hours[0] < shift.start:
        yield Violation(
            "shift",
            f"{carer} {'leaves' if hours[0] == first.end else 'starts'} at {clock(hours[0])}, "
            f"before the shift starts at {clock(shift.start)}.",
            carer,
        )
    if hours[1] > shift.end:
        yield Violation(
            "shift",
            f"{carer} {'is back' if hours[1] == last.arrive else 'finishes'} at {clock(hours[1])}, "
            f"after the shift ends at {clock(shift.end)}.",
            carer,
        )
    if ((first.lat, first.lon), (last.lat, last.lon)) != (shift.base, shift.finish):
        yield Violation("place", f"{carer}'s round does not start and end where that carer is based.", carer)
    if shift.max_visits is not None and len(round_.visit_ids) > shift.max_visits:
        yield Violation(
            "max-visits",
            f"{carer} has {count(len(round_.visit_ids), 'visit')}; the most allowed is {shift.max_visits}.",
            carer,
        )
    for stop in round_.stops:
        if absent_from is not None and stop.visit_id is not None and stop.start >= absent_from:
            has = f"{resolved.label(stop.visit_id, timed=False)} at {clock(stop.start)}"
            message = f"{carer} is absent from {clock(absent_from)} but has {has}."
            yield Violation("absent", message, carer, stop.visit_id)


def _leg_faults(
    resolved: ResolvedDay, round_: Round, legs: list[float], is_timetabled: bool
) -> Iterator[Violation]:
    for (before, stop), needed in zip(pairwise(round_.stops), legs, strict=True):
        is_missed = bool(stop.journey) and stop.journey[0].leave < before.end
        if before.end + needed <= stop.arrive <= stop.start and not is_missed:
            continue
        who, what, last = round_.carer, _label(resolved, stop), _label(resolved, before)
        if is_missed:
            message = (
                f"{who} must set out at {clock(stop.journey[0].leave)} for the journey to {what}, "
                f"but is at {last} until {clock(before.end)}."
            )
            yield Violation("travel", message, who, stop.visit_id)
        elif needed == float("inf"):
            yield Violation(
                "travel", f"{who} has no way from {last} to {what} on this map.", who, stop.visit_id
            )
        elif min(stop.arrive, stop.start) < before.end + needed:
            how = "by the timetable" if is_timetabled else f"with {count(int(needed), 'minute')} of travel"
            message = (
                f"{who} cannot be at {what} by {clock(min(stop.arrive, stop.start))}: "
                f"leaving {last} at {clock(before.end)} {how}, the earliest is {clock(before.end + needed)}."
            )
            yield Violation("travel", message, who, stop.visit_id)
        else:
            message = f"{who} starts {what} at {clock(stop.start)}, before arriving at {clock(stop.arrive)}."
            yield Violation("travel", message, who, stop.visit_id)


def _walk_faults(
    resolved: ResolvedDay, round_: Round, ways: list[Way | None], now: float
) -> Iterator[Violation]:
    most_min = resolved.day.settings.max_leg_walk
    for (before, stop), way in zip(pairwise(round_.stops), ways, strict=True):
        if most_min is not None and (walk_min := _walk_min(before, stop, way, now)) > most_min:
            message = (
                f"{round_.carer} has to walk {count(int(walk_min), 'minute')} from "
                f"{_label(resolved, before)} to {_label(resolved, stop)}; the most allowed is {most_min}."
            )
            yield Violation("walk", message, round_.carer, stop.visit_id)


def _break_faults(round_: Round, shift: Shift, hours: tuple[float, float]) -> Iterator[Violation]:
    carer, rest = round_.carer, shift.rest
    breaks = [stop for stop in round_.stops if stop.kind == "break"]
    for stop in breaks:
        if stop.end < stop.start:
            yield Violation("break", f"{carer}'s break at {clock(stop.start)} ends before it starts.", carer)
    if rest is None or not (hours[0] < rest.earliest and hours[1] > rest.latest):
        return
    if not any(
        rest.earliest <= stop.start <= rest.latest and stop.end - stop.start >= rest.minutes
        for stop in breaks
    ):
        has = listing(f"{clock(stop.start)} to {clock(stop.end)}" for stop in breaks) or "none"
        owed = (
            f"a break of {rest.minutes} minutes that starts from {clock(rest.earliest)} to "
            f"{clock(rest.latest)}"
        )
        yield Violation("break", f"{carer} is owed {owed}, but has {has}.", carer)


def _has(shift: Shift, skill: str) -> bool:
    return shift.skills is None or any(
        skill_key(one) in shift.skills for one in (skill, *name_key(skill).split(" or "))
    )


def _visit_faults(resolved: ResolvedDay, visit: Visit, stop: Stop, shift: Shift) -> Iterator[Violation]:
    def broken(rule: str, message: str) -> Violation:
        return Violation(rule, message, shift.carer, visit.id)

    (opens, closes), what = resolved.window(visit), label(visit)
    starts = f"{shift.carer} starts {what} at {clock(stop.start)}"
    if stop.start < opens:
        yield broken("window", f"{starts}, before its earliest time of {clock(opens)}.")
    for (_, closed), (reopens, _) in pairwise(resolved.windows(visit)):
        if closed < stop.start < reopens:
            yield broken(
                "window",
                f"{starts}, but none of its windows is open from {clock(closed)} to {clock(reopens)}.",
            )
    if stop.start > resolved.deadline(visit):
        yield broken(
            "window",
            f"{starts}, {count(int(stop.start - closes), 'minute')} after its latest time of "
            f"{clock(closes)}.",
        )
    if stop.end - stop.start != resolved.minutes(visit):
        yield broken(
            "length",
            f"{starts} and ends it at {clock(stop.end)}, but it takes {resolved.minutes(visit)} minutes.",
        )
    if (stop.lat, stop.lon) != (visit.lat, visit.lon):
        yield broken("place", f"{shift.carer}'s stop for {what} is not where that patient is.")
    wanted = gender_key(visit.carer_gender)
    if wanted and shift.gender not in (None, wanted):
        yield broken("gender", f"{what} needs a {wanted} carer, and {shift.carer} is not listed as {wanted}.")
    if lacking := [skill for skill in visit.skills if not _has(shift, skill)]:
        yield broken("skill", f"{what} needs {listing(lacking)}, which {shift.carer} does not have.")
    if name_key(shift.carer) in map(name_key, visit.avoid):
        yield broken("avoid", f"{shift.carer} must not be sent to {what}.")


def _staffing_faults(visit: Visit, calls: Sequence[tuple[str, Stop]], left_out: bool) -> Iterator[Violation]:
    def broken(rule: str, message: str) -> Violation:
        return Violation(rule, f"{label(visit)} {message}", visit_id=visit.id)

    if not calls:
        if not left_out:
            yield broken("missing", "is in no round, and is not listed as unassigned.")
        return
    carers = [carer for carer, _ in calls]
    going = set(map(name_key, carers))
    when = listing(f"{carer} at {clock(stop.start)}" for carer, stop in calls)
    if left_out:
        yield broken("repeated", f"is listed as unassigned, but is also with {when}.")
    if len(calls) > visit.carers:
        yield broken(
            "repeated", f"needs {count(visit.carers, 'carer')}, but is planned {len(calls)} times: {when}."
        )
    elif len(going) < visit.carers:
        yield broken("double-up", f"needs two different carers, but has only {when}.")
    elif len({stop.start for _, stop in calls}) > 1:
        yield broken("double-up", f"needs both carers to start together, but has {when}.")
    for name in visit.pinned:
        if name_key(name) not in going:
            yield broken("pinned", f"is pinned to {name}, but is with {listing(carers)}.")


def _gap_faults(resolved: ResolvedDay, visit: Visit, calls: _Calls) -> Iterator[Violation]:
    if visit.id not in calls or visit.after is None:
        return
    start, (least, most) = calls[visit.id][0][1].start, resolved.gap(visit)
    if visit.after not in calls and start < (soonest := resolved.not_before(visit)):
        message = (
            f"{label(visit)} starts at {clock(start)}, but comes after {resolved.label(visit.after)}, "
            f"so it cannot start before {clock(soonest)}."
        )
        yield Violation("gap", message, visit_id=visit.id)
        return
    before: str | None = visit.after
    while before is not None and before not in calls:
        before, most = resolved.visits[before].after, math.inf
    if before is not None and not least <= start - (earlier := calls[before][0][1].start) <= most:
        limit = f"at least {least:g}" if start - earlier < least else f"at most {most:g}"
        message = (
            f"{label(visit)} starts at {clock(start)}, but must start {limit} minutes after "
            f"{resolved.label(before, timed=False)} at {clock(earlier)}."
        )
        yield Violation("gap", message, visit_id=visit.id)


def _twin(resolved: ResolvedDay, id_: str) -> str:
    twin = resolved.label(resolved.sequencing.partners[id_])
    return "its second row" if twin == resolved.label(id_) else twin


def _patient_faults(resolved: ResolvedDay, calls: _Calls, now: float) -> Iterator[Violation]:
    """A re-plan cannot change the order of what has begun, so a call need then only wait for it to end."""
    stops = {id_: own[0][1] for id_, own in calls.items()}
    begun = {id_ for id_, stop in stops.items() if stop.start < now}
    gaps = dict(resolved.sequencing.gaps)
    for id_, partner in resolved.sequencing.partners.items():
        if {id_, partner} & begun:
            gaps[id_, partner] = 0
        elif id_ in stops and partner not in stops:
            message = (
                f"{resolved.label(id_)} is one double-up with {_twin(resolved, id_)}, which has no carer."
            )
            yield Violation("double-up", message, visit_id=id_)
        elif id_ in stops and partner in stops and stops[id_].start < stops[partner].start:
            both = f"{resolved.label(id_)} and {_twin(resolved, id_)}"
            yield Violation("double-up", f"{both} are one double-up, and must start together.", visit_id=id_)
    for (first, second), least in gaps.items():
        if second in begun:
            first, second, least = second, first, 0
        if first in stops and second in stops and second not in begun:
            one, other = stops[first], stops[second]
            earlier = "other call" if resolved.visits[first].name.strip() else first
            told = (
                f"{resolved.label(second)} starts at {clock(other.start)}, but the same patient's {earlier}"
            )
            if other.start < one.end:
                yield Violation(
                    "overlap", f"{told} comes first and ends at {clock(one.end)}.", visit_id=second
                )
            elif other.start < one.start + least:
                message = f"{told} is at {clock(one.start)}, and they must be {least} minutes apart."
                yield Violation("spacing", message, visit_id=second)
