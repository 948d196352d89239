"""Why a visit is left out, and what would help."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hssp._model import Note, Round, Stop, Unassigned, Visit
from hssp._model.notes import framed
from hssp._model.plan import point_of
from hssp._model.words import DAY_MIN, clock, listing
from hssp._rules.breaks import is_owed
from hssp._rules.eligibility import bar, is_among, lacking
from hssp._rules.situation import Outset, Situation

_CARERS_NAMED = 4
_SUSPECT_LEG_MIN = 180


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
    """An entry for each visit that is in no round."""
    starts = {stop.visit_id: stop.start for round_ in rounds for stop in round_.stops if stop.visit_id}
    by_carer = {round_.carer: round_ for round_ in rounds}
    return tuple(
        Unassigned(visit_id=visit.id, reason=_Inquiry(situation, visit).reason(starts, by_carer))
        for visit in situation.day.visits
        if visit.id not in starts
    )


class _Inquiry:
    """Narrows down who could make one visit and when, and names the step at which too few are left."""

    def __init__(self, situation: Situation, visit: Visit) -> None:
        self.situation, self.resolved, self.visit = situation, situation.resolved, visit
        newcomers = ["a further carer", "another"][: visit.carers - len(visit.pinned)]
        listed = [shift.carer for shift in self.resolved.shifts] if situation.day.carers else None
        self.outsets = [situation.outset(name) for name in listed or (*visit.pinned, *newcomers)]
        self.able = [outset for outset in self.outsets if not (bar(outset.shift, visit) or outset.absent)]
        chances = map(self._chance, self.able)
        self.chances = [chance for chance in chances if math.isfinite(chance.out_min + chance.home_min)]
        self.opens, self.closes = self.resolved.window(visit)
        self.closes += situation.day.settings.late_minutes

    def reason(self, starts: dict[str, int], rounds: dict[str, Round]) -> str:
        visit, travel = self.visit, self.situation.travel
        if reason := self._nobody_may():
            return reason
        if not self.chances:
            why = travel.off_road(self.able[0].shift.mode).get(travel.index[point_of(visit)])
            return Note("off-road", why=why) if why else Note("no-road")
        if not self._in_time():
            if (nearest := min(chance.out_min for chance in self.chances)) > _SUSPECT_LEG_MIN:
                return framed(Note("far-away", travel_min=nearest), self._out_of_time())
            return framed("", self._out_of_time(), self._other_morning())
        if visit.carers == 2 and (reason := self._no_pair()):
            return reason
        for other, least, most in self.situation.gaps(visit):
            if other in starts:
                self.opens = max(self.opens, starts[other] - most)
                self.closes = min(self.closes, starts[other] - least)
                if len(self._in_time()) < visit.carers:
                    return Note("gap-too-tight", other=other, start=starts[other])
        self.opens = max(self.opens, self.resolved.not_before(visit))
        if len(self._in_time()) < visit.carers:
            return Note("chain-too-long", other=visit.after, opens=self.opens)
        return framed("", self._all_busy(rounds), self._other_morning())

    def _chance(self, outset: Outset) -> _Chance:
        travel, shift, place = self.situation.travel, outset.shift, point_of(self.visit)
        out = float(self.situation.first_legs(outset)[travel.index[place]])
        out = math.ceil(out) if math.isfinite(out) else out
        home = travel.whole_minutes(shift.mode, place, shift.base)
        last = shift.end - home - self.resolved.minutes(self.visit)
        return _Chance(outset, outset.free_at + out, last, out, home)

    def _in_time(self, later_min: int = 0) -> list[_Chance]:
        opens, closes = self.opens + later_min, self.closes + later_min
        return [chance for chance in self.chances if max(opens, chance.first) <= min(closes, chance.last)]

    def _other_morning(self) -> Note:
        """Where a night shift reaches the same time a day later."""
        night = self._in_time(DAY_MIN) if math.isfinite(self.closes) else []
        return Note("other-morning", carers=[chance.carer for chance in night])

    def _nobody_may(self) -> Note | None:
        visit, shifts = self.visit, [outset.shift for outset in self.outsets]
        for outset, shift in zip(self.outsets, shifts, strict=True):
            if is_among(shift, visit.pinned) and outset.absent:
                return Note("pinned-absent", carer=shift.carer)
            if is_among(shift, visit.pinned) and lacking(shift, visit):
                return Note("pinned-unskilled", carer=shift.carer, skills=lacking(shift, visit))
        if len(self.able) >= visit.carers:
            return None
        if self.able:
            return Note("one-carer-only", skills=visit.skills, carer=self.able[0].shift.carer)
        if skilled := [outset for outset in self.outsets if not lacking(outset.shift, visit)]:
            why = [Note("absent" if one.absent else "avoided", carer=one.shift.carer) for one in skilled]
            return Note("nobody-may-go", skills=visit.skills, why=why)
        unknown = [skill for skill in visit.skills if all(skill in lacking(shift, visit) for shift in shifts)]
        return Note("unknown-skill", skills=unknown) if unknown else Note("skills-apart", skills=visit.skills)

    def _out_of_time(self) -> Note:
        visit, now, closes = self.visit, self.situation.now, self.closes
        if now is not None and closes < now:
            return Note("window-passed", closes=closes)
        opens = max(self.opens, now or 0)
        on_shift = [c for c in self.chances if c.outset.shift.start <= closes and opens < c.outset.shift.end]
        if not on_shift:
            when, restricted = _when(opens, closes), len(self.able) < len(self.outsets)
            if len(visit.pinned) == visit.carers:
                return Note("pinned-off-shift", carers=visit.pinned, when=when)
            if restricted and all(
                bar(o.shift, visit) in (None, "skills") and not o.absent for o in self.outsets
            ):
                carers = [chance.carer for chance in self.chances]
                return Note("skills-off-shift", when=when, skills=visit.skills, carers=carers)
            return Note("off-shift", when=when, restricted=restricted)
        if (soonest := min(chance.first for chance in on_shift)) > closes:
            return Note(
                "arrives-late", arrival=soonest, late_min=int(soonest - self.resolved.window(visit)[1])
            )
        best = min((c for c in on_shift if c.first <= closes), key=lambda c: max(opens, c.first) - c.last)
        total = int(best.out_min + self.resolved.minutes(visit) + best.home_min)
        over, end = int(max(opens, best.first) - best.last), best.outset.shift.end
        return Note(
            "overruns-shift", total_min=total, carer=best.carer, back=end + over, end=end, over_min=over
        )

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
            if obstacle := self._obstacle(chance, rounds.get(chance.carer), len(busy) < _CARERS_NAMED):
                busy.append(obstacle)
            else:
                free.append(chance.carer)
        if not busy or len(free) >= visit.carers:
            return Note("not-given", carers=free)
        capped = any(obstacle.kind == "at-cap" for obstacle in busy)
        windowed = visit.earliest is not None or visit.latest is not None
        could = listing((chance.carer for chance in chances), _CARERS_NAMED + 1)
        return Note(
            "all-busy",
            double_up=visit.carers == 2,
            could=could[0].upper() + could[1:],
            clashes="; ".join(busy[:_CARERS_NAMED]),
            others=len(busy[_CARERS_NAMED:]) or None,
            remedy="allow more visits each"
            if capped
            else "widen the window"
            if windowed
            else "lengthen a shift",
        )

    def _obstacle(self, chance: _Chance, round_: Round | None, in_full: bool) -> Note | None:
        """What stands in one carer's way."""
        shift, stops, carer = chance.outset.shift, round_.stops if round_ else (), chance.carer
        calls, place = [stop for stop in stops if stop.visit_id is not None], point_of(self.visit)
        if shift.max_visits is not None and len(calls) >= shift.max_visits:
            return Note("at-cap", carer=carer, most=shift.max_visits)
        first, last = max(self.opens, chance.first), min(self.closes, chance.last)
        if not in_full and any(first < stop.end and stop.start <= last for stop in calls):
            return Note("busy", carer=carer)
        last_end = last + self.resolved.minutes(self.visit)

        def in_the_way(stop: Stop) -> bool:
            there = self.situation.travel.whole_minutes(shift.mode, point_of(stop), place)
            back = self.situation.travel.whole_minutes(shift.mode, place, point_of(stop))
            return stop.end + there > first and last_end + back > stop.start

        if clashing := [f"{stop.visit_id} at {clock(stop.start)}" for stop in calls if in_the_way(stop)]:
            return Note("busy-with", carer=carer, calls=clashing)
        leave = min([first - chance.out_min, *(stop.end for stop in stops[:1])])
        back = max([last_end + chance.home_min, *(stop.arrive for stop in stops[-1:])])
        if (rest := chance.outset.rest) and is_owed(rest, leave, back):
            return Note("needs-break", carer=carer, earliest=rest.earliest, latest=rest.latest)
        return None


def _when(opens: float, closes: float) -> str:
    if not math.isfinite(closes):
        return f"from {clock(opens)}"
    if opens == closes:
        return f"at {clock(opens)}"
    return f"from {clock(opens)} to {clock(closes)}" if opens else f"by {clock(closes)}"
