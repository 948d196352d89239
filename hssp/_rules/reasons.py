"""Why a visit is left out, and what would help."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hssp._model import Note, Point, Round, Stage, Stop, Unassigned, Visit
from hssp._model.notes import framed, kind_of
from hssp._model.plan import point_of
from hssp._model.settings import stop_walk_min
from hssp._model.words import DAY_MIN, gender_key, listing
from hssp._rules.breaks import is_owed
from hssp._rules.eligibility import bar, is_among, lacking
from hssp._rules.situation import Outset, Situation
from hssp._rules.travel_times import Way
from hssp._rules.windows import has_window

_CARERS_NAMED = 4
_SUSPECT_LEG_MIN = 180
_TIMES = {
    "opens",
    "closes",
    "start",
    "end",
    "arrival",
    "off",
    "door",
    "leave",
    "over",
    "earliest",
    "latest",
    "back",
}


@dataclass(frozen=True)
class _Chance:
    """When one carer could start a visit, with nothing else to do."""

    outset: Outset
    first: float
    last: float
    out_min: float
    home_min: float

    @property
    def carer(self) -> str:
        return self.outset.shift.carer


def explain(situation: Situation, rounds: Sequence[Round]) -> tuple[Unassigned, ...]:
    """An entry for each visit that is in no round, in a span of one date."""
    starts = {stop.visit_id: stop.start for round_ in rounds for stop in round_.stops if stop.visit_id}
    starts |= situation.span.made
    by_shift = {situation.span.shift_of(round_).name: round_ for round_ in rounds}
    return tuple(
        Unassigned(visit_id=visit.id, reason=_reason(situation, visit, starts, by_shift))
        for visit in situation.span.visits.values()
        if visit.id not in starts
    )


def _reason(situation: Situation, visit: Visit, starts: dict[str, int], rounds: dict[str, Round]) -> str:
    if (partner := situation.partners.get(visit.id)) is None or partner in starts:
        return _Inquiry(situation, visit).reason(starts, rounds)
    halves = [_Inquiry(situation, half) for half in (visit, situation.span.visits[partner])]
    reasons = [half.reason(starts, rounds) for half in halves]
    # Where each half alone could be made, it is the two carers together that are lacking.
    reason = next((one for one in reasons if kind_of(one) != "not-given"), None)
    reason = reason or _Inquiry(situation, replace(visit, carers=2)).reason(starts, rounds)
    return framed(Note("partner-left-out", other=situation.span.label(partner)), reason)


class _Inquiry:
    """Narrows down who could make one visit and when, and names the step at which too few are left."""

    def __init__(self, situation: Situation, visit: Visit) -> None:
        self.situation, self.span, self.visit = situation, situation.span, visit
        newcomers = ["a further carer", "another"][: visit.carers - len(visit.pinned)]
        listed = [shift.name for shift in self.span.shifts] if self.span.day.carers else None
        self.outsets = [situation.outset(name) for name in listed or (*visit.pinned, *newcomers)]
        self.able = [outset for outset in self.outsets if not (bar(outset.shift, visit) or outset.absent)]
        self.chances = [
            self._chance(outset, out, home)
            for outset, (out, home) in zip(self.able, map(self._ways, self.able), strict=True)
            if math.isfinite(out.minutes + home.minutes)
        ]
        self.opens, self.closes = self.span.window(visit)[0], self.span.deadline(visit)

    def reason(self, starts: dict[str, int], rounds: dict[str, Round]) -> str:
        visit, travel = self.visit, self.situation.travel
        if reason := self._nobody_may():
            return reason
        if visit.finish_by is not None and self.closes < self.opens:
            return self._note(
                "cannot-finish",
                minutes=self.span.minutes(visit),
                opens=self.opens,
                finish_by=visit.finish_by,
            )
        if not self.chances:
            why = travel.off_road(self.able[0].shift.mode).get(travel.index[point_of(visit)])
            return Note("off-road", why=why) if why else Note("no-road")
        if not self._in_time():
            is_timetabled = all(travel.is_timetabled(one.outset.shift.mode) for one in self.chances)
            if is_timetabled and travel.is_far_from_stops(point_of(visit)):
                walk_min = stop_walk_min(self.span.day.settings)
                return framed(Note("far-from-stops", most=walk_min), self._out_of_time())
            if (
                not is_timetabled
                and (nearest := min(chance.out_min for chance in self.chances)) > _SUSPECT_LEG_MIN
            ):
                return framed(Note("far-away", travel_min=nearest), self._out_of_time())
            return framed("", self._out_of_time(), self._other_morning())
        if visit.carers == 2 and (reason := self._no_pair()):
            return reason
        for other, least, most in self.situation.gaps(visit):
            if other in starts:
                self.opens = max(self.opens, starts[other] - most)
                self.closes = min(self.closes, starts[other] - least)
                if len(self._in_time()) < visit.carers:
                    is_named = other == visit.after or self.span.visit(other).after == visit.id
                    is_patients = self.span.patient_numbers[other] == self.span.patient_numbers[visit.id]
                    name = self.span.label(other, timed=False)
                    if is_patients and not is_named:
                        is_nameless = not self.span.visit(other).name.strip()
                        return self._note("patient-busy", other=name * is_nameless, start=starts[other])
                    return self._note("gap-too-tight", other=name, start=starts[other])
        first, last = self.span.bounds(visit)
        self.opens, self.closes = max(self.opens, self.span.not_before(visit), first), min(self.closes, last)
        if len(self._in_time()) < visit.carers and (
            after := visit.after or self.span.calls[visit.id].row.after
        ):
            return self._note("chain-too-long", other=self.span.label(after), opens=self.opens)
        if not self._in_time():
            return Note("not-by-midnight") if last < self.span.deadline(visit) else self._out_of_time()
        return framed("", self._all_busy(rounds), self._other_morning())

    def _note(self, kind: str, **facts: Any) -> Note:
        """With its times as the clock shows them."""
        times = {name: self.span.line.wall(facts[name]) for name in _TIMES & facts.keys() if facts[name]}
        return Note(kind, **facts | times)

    def _ways(self, outset: Outset) -> tuple[Way, Way]:
        """There and back."""
        place = point_of(self.visit)
        return self.situation.way(outset, None, place), self.situation.way(outset, place, None)

    def _walks_min(self, outset: Outset) -> tuple[float, float]:
        """There and back by one who goes by a timetable, whether in their own time or not."""
        way, place = functools.partial(self.situation.travel.way, outset.shift.mode), point_of(self.visit)
        return way(outset.place, place).minutes, way(place, outset.shift.finish).minutes

    def _shortest_walk_that_serves(self) -> float | None:
        """The limit on walking at which someone would be in time."""
        limits = []
        for outset in (chance.outset for chance in self.chances):
            ways = self._ways(outset)
            if any(way.is_too_far for way in ways):
                walks_min = self._walks_min(outset)
                for limit in walks_min:
                    allowed = (
                        way.unlimited() if walk_min <= limit else way
                        for way, walk_min in zip(ways, walks_min, strict=True)
                    )
                    if self._starts(self._chance(outset, *allowed)):
                        limits.append(limit)
        return min(limits, default=None)

    def _no_ride(self, chance: _Chance, *, back: bool) -> Note:
        out_min, home_min = self._walks_min(chance.outset)
        most = self.span.day.settings.max_leg_walk
        return Note(
            "no-ride", carer=chance.carer, back=back, walk_min=home_min if back else out_min, most=most
        )

    def _chance(self, outset: Outset, out: Way, home: Way) -> _Chance:
        end = outset.shift.end
        first, leave = out.lawful_arrival(outset.free_at), home.lawful_leave(end)
        return _Chance(
            outset, first, leave - self.span.minutes(self.visit), first - outset.free_at, end - leave
        )

    def _in_time(self, later_min: int = 0) -> list[_Chance]:
        return [chance for chance in self.chances if self._starts(chance, later_min)]

    def _starts(self, chance: _Chance, later_min: int = 0) -> tuple[float, float] | None:
        """The first and last that are open to this carer."""
        first, last = max(self.opens, chance.first - later_min), min(self.closes, chance.last - later_min)
        for closes, opens in self.span.lulls(self.visit):
            first, last = (
                (opens if closes < first < opens else first),
                (closes if closes < last < opens else last),
            )
        return (first, last) if first <= last else None

    def _other_morning(self) -> Note:
        """Where a night shift reaches the same time a day later."""
        night = self._in_time(DAY_MIN) if math.isfinite(self.closes) else []
        return Note("last-night" if self.span.is_dated(self.visit) else "other-morning", carers=_names(night))

    def _nobody_may(self) -> Note | None:
        visit, shifts = self.visit, [outset.shift for outset in self.outsets]
        gender = gender_key(visit.carer_gender)
        if off := [name for name in visit.pinned if not self.span.knows(name)]:
            return Note("pinned-off-duty", carer=off[0])
        for outset, shift in zip(self.outsets, shifts, strict=True):
            if is_among(shift, visit.pinned) and bar(shift, visit) == "gender":
                return Note("pinned-gender", carer=shift.carer, gender=gender)
            if is_among(shift, visit.pinned) and outset.absent:
                return Note("pinned-absent", carer=shift.carer)
            if is_among(shift, visit.pinned) and lacking(shift, visit):
                return Note("pinned-unskilled", carer=shift.carer, skills=lacking(shift, visit))
        if len({outset.shift.carer for outset in self.able}) >= visit.carers:
            return None
        if self.able:
            return Note("one-carer-only", gender=gender, skills=visit.skills, carer=self.able[0].shift.carer)
        if skilled := [outset for outset in self.outsets if not lacking(outset.shift, visit)]:
            if all(bar(one.shift, visit) == "gender" for one in skilled):
                return Note("no-such-gender", gender=gender, skills=visit.skills)
            kinds = (
                "absent" if one.absent else "other-gender" if bar(one.shift, visit) == "gender" else "avoided"
                for one in skilled
            )
            why = [
                Note(kind, carer=one.shift.carer, gender=gender)
                for kind, one in zip(kinds, skilled, strict=True)
            ]
            return Note("nobody-may-go", skills=visit.skills, why=list(dict.fromkeys(why)))
        unknown = [skill for skill in visit.skills if all(skill in lacking(shift, visit) for shift in shifts)]
        return Note("unknown-skill", skills=unknown) if unknown else Note("skills-apart", skills=visit.skills)

    def _out_of_time(self) -> Note:
        visit, now, closes = self.visit, self.situation.now_on(0), self.closes
        if now is not None and closes < now:
            return self._note("window-passed", closes=closes)
        if walk_min := self._shortest_walk_that_serves():
            return Note("walk-too-long", walk_min=walk_min, most=self.span.day.settings.max_leg_walk)
        opens, clock = max(self.opens, now or 0), self.span.line.clock
        windows = [*self.span.windows(visit)[:-1], (self.span.windows(visit)[-1][0], closes)]
        on_shift = [
            chance
            for chance in self.chances
            if any(
                chance.outset.shift.start <= end and max(start, opens) < chance.outset.shift.end
                for start, end in windows
            )
        ]
        if on_shift and all(math.isinf(chance.first) for chance in on_shift):
            return self._no_ride(on_shift[0], back=False)
        on_shift = [chance for chance in on_shift if math.isfinite(chance.first)]
        if on_shift and len(windows) > 1:
            return Note("no-window-fits", carers=_names(on_shift))
        if not on_shift:
            when = " or ".join(_when(max(start, opens), end, clock) for start, end in windows if end >= opens)
            when, restricted = when or _when(opens, closes, clock), len(self.able) < len(self.outsets)
            if len(visit.pinned) == visit.carers:
                return Note("pinned-off-shift", carers=visit.pinned, when=when)
            if restricted and all(
                bar(o.shift, visit) in (None, "skills") and not o.absent for o in self.outsets
            ):
                carers = _names(self.chances)
                return Note("skills-off-shift", when=when, skills=visit.skills, carers=carers)
            return Note("off-shift", when=when, restricted=restricted)
        if (soonest := min(on_shift, key=lambda chance: chance.first)).first > closes:
            late_min, outset = int(soonest.first - self.span.window(visit)[1]), soonest.outset
            leave = outset.free_at - min(outset.commute_out or 0, DAY_MIN)
            if stages := self._rides(outset, outset.place, point_of(visit), leave):
                ride, door = stages[-2], soonest.first if stages[-2].arrive < soonest.first else None
                return self._note(
                    "first-ride-late", vehicle=ride.by, off=ride.arrive, door=door, late_min=late_min
                )
            return self._note("arrives-late", arrival=soonest.first, late_min=late_min)
        best = min((c for c in on_shift if c.first <= closes), key=lambda c: max(opens, c.first) - c.last)
        shift, minutes = best.outset.shift, self.span.minutes(visit)
        over, leave = max(opens, best.first) + minutes, best.last + minutes
        if leave > best.first and (stages := self._rides(best.outset, point_of(visit), shift.finish, leave)):
            facts = {"carer": best.carer, "end": shift.end, "leave": leave, "over": over}
            return self._note("last-ride-gone", vehicle=stages[1].by, **facts)
        if (home := self._ways(best.outset)[1]).is_missed(over):
            return self._no_ride(best, back=True)
        back = int(home.arrival(over))
        total = int(best.out_min + minutes + back - over)
        return self._note(
            "overruns-shift",
            total_min=total,
            carer=best.carer,
            back=back,
            end=shift.end,
            over_min=back - shift.end,
        )

    def _rides(self, outset: Outset, origin: Point, destination: Point, leave: float) -> tuple[Stage, ...]:
        """The stages of a journey, if it is more than a walk."""
        travel = self.situation.travel
        stages = (
            travel.stages(origin, destination, int(leave)) if travel.is_timetabled(outset.shift.mode) else ()
        )
        return stages if len(stages) > 1 else ()

    def _no_pair(self) -> Note | None:
        chances, pinned = self._in_time(), self.visit.pinned
        if len(chances) == 1:
            return Note("one-carer-in-time", carer=chances[0].carer)
        for chance in chances:
            there = [other for other in chances if other.first <= max(self.opens, chance.first) <= other.last]
            if len(there) > 1 and sum(is_among(other.outset.shift, pinned) for other in there) == len(pinned):
                return None
        return Note("shifts-apart", pinned=pinned)

    def _all_busy(self, rounds: dict[str, Round]) -> Note:
        visit, chances, free = self.visit, self._in_time(), []
        busy: list[Note] = []
        for chance in chances:
            if obstacle := self._obstacle(chance, rounds, len(busy) < _CARERS_NAMED):
                busy.append(obstacle)
            else:
                free.append(chance.carer)
        if not busy or len(set(free)) >= visit.carers:
            return Note("not-given", carers=list(dict.fromkeys(free)))
        kinds, windowed = {obstacle.kind for obstacle in busy}, has_window(visit)
        remedy = "widen the window" if windowed else "lengthen a shift"
        remedy = (
            "allow more visits each"
            if "at-cap" in kinds
            else "allow more hours"
            if "out-of-hours" in kinds
            else "allow longer walks"
            if "walk-between" in kinds
            else remedy
        )
        start = max(self.opens, min(chance.first for chance in chances))
        could = listing(_names(chances), _CARERS_NAMED + 1)
        return Note(
            "all-busy",
            double_up=visit.carers == 2,
            could=could[0].upper() + could[1:],
            clashes="; ".join(busy[:_CARERS_NAMED]),
            others=len(busy[_CARERS_NAMED:]) or None,
            hours=" to ".join(map(self.span.line.clock, (start, start + self.span.minutes(visit))))
            if math.isfinite(self.closes)
            else None,
            remedy=remedy,
            priority=visit.priority if visit.priority < self.span.top_priority else None,
        )

    def _obstacle(self, chance: _Chance, rounds: dict[str, Round], in_full: bool) -> Note | None:
        """What stands in one carer's way."""
        shift, carer = chance.outset.shift, chance.carer
        stops = rounds[shift.name].stops if shift.name in rounds else ()
        calls, place = [stop for stop in stops if stop.visit_id is not None], point_of(self.visit)
        if shift.max_visits is not None and len(calls) >= shift.max_visits:
            return Note("at-cap", carer=carer, most=shift.max_visits)
        first, last = self._starts(chance) or (self.opens, self.closes)
        own = [rounds[one.name] for one in self.span.shifts_of(carer) if one.name in rounds]
        paid, minutes = sum(round_.paid_min for round_ in own), self.span.minutes(self.visit)
        hours_left = math.inf if shift.max_paid_min is None else shift.max_paid_min - paid
        too_long = (
            Note(
                "out-of-hours",
                carer=carer,
                paid_min=paid,
                most_min=shift.max_paid_min,
                weekly=shift.is_held_by_week,
            )
            if math.isfinite(hours_left)
            else None
        )
        if minutes > hours_left + sum(round_.paid_wait_min for round_ in own):
            return too_long
        if not in_full and any(first < stop.end and stop.start <= last for stop in calls):
            return Note("busy", carer=carer)
        last_end = last + minutes

        way = functools.partial(self.situation.travel.way, shift.mode)

        def in_the_way(stop: Stop, *, on_foot: bool = False) -> bool:
            there, back = way(point_of(stop), place), way(place, point_of(stop))
            if on_foot:
                there, back = there.unlimited(), back.unlimited()
            return there.lawful_arrival(stop.end) > first and back.lawful_arrival(last_end) > stop.start

        def named(stop: Stop) -> str:
            return (
                f"{self.span.label(stop.visit_id or '', timed=False)} at {self.span.line.clock(stop.start)}"
            )

        clashing = [stop for stop in calls if in_the_way(stop)]
        if busy := [stop for stop in clashing if in_the_way(stop, on_foot=True)]:
            return Note("busy-with", carer=carer, calls=list(map(named, busy)))
        if clashing:
            nearest = min(clashing, key=lambda stop: abs(stop.start - first))
            walk_min, most = way(point_of(nearest), place).minutes, self.span.day.settings.max_leg_walk
            return Note("walk-between", carer=carer, walk_min=walk_min, call=named(nearest), most=most)
        leave = min([first - chance.out_min, *(stop.end for stop in stops[:1])])
        back = max([last_end + chance.home_min, *(stop.arrive for stop in stops[-1:])])
        if (rest := chance.outset.rest) and is_owed(rest, leave, back):
            return self._note("needs-break", carer=carer, earliest=rest.earliest, latest=rest.latest)
        wait_min = max(
            [0, *(first - stop.end for stop in calls[-1:]), *(stop.start - last_end for stop in calls[:1])]
        )
        return too_long if minutes + chance.out_min + chance.home_min + wait_min > hours_left else None


def _names(chances: list[_Chance]) -> list[str]:
    return list(dict.fromkeys(chance.carer for chance in chances))


def _when(opens: float, closes: float, clock: Callable[[float], str]) -> str:
    if not math.isfinite(closes):
        return f"from {clock(opens)}"
    if opens == closes:
        return f"at {clock(opens)}"
    return f"from {clock(opens)} to {clock(closes)}" if opens else f"by {clock(closes)}"
