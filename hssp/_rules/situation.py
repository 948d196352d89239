"""A day as it stands: its rules, its travel and, once it is under way, what can no longer be changed."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hssp._model import Break, Day, Plan, Point, Round, Shift, Stop, Visit
from hssp._model.plan import point_of
from hssp._model.words import name_key
from hssp._rules.breaks import is_owed
from hssp._rules.resolving import resolve
from hssp._rules.travel_times import TravelTimes, Way

T_co = TypeVar("T_co", bound=TravelTimes, covariant=True)


class Orders(NamedTuple):
    """What carers have still to do, before it is timed."""

    visits: Mapping[str, Sequence[str]]
    """By the name of the shift, the ids of its visits in order."""
    rests: Mapping[str, int] = {}
    """How many of those come before the break, where that is settled."""
    promised: Mapping[str, int] = {}
    """By id, the start that a visit should keep if it can."""
    within_hours: Mapping[str, float] = {}
    """By id, starts that the search found to keep every carer within their paid hours."""

    @property
    def served(self) -> list[str]:
        return [id_ for order in self.visits.values() for id_ in order]


@dataclass(frozen=True)
class Outset:
    """Where and when a carer can go on from."""

    shift: Shift
    free_at: int
    rest: Break | None
    """None once the break is taken or can no longer be owed."""
    done: tuple[Stop, ...] = ()
    """The stops that have begun; none if the carer has not left."""
    ahead: tuple[Stop, ...] = ()
    """What was to follow them."""
    absent: bool = False
    commute_out: float | None = None
    """As the shift's, for one who has not left and may be short of time to get there."""

    @property
    def left_at(self) -> int:
        """On the shift's clock, of a carer who has left. During their own commute, the soonest it can be."""
        first_start = self.done[1].start if self.done[1:] else self.free_at
        return int(min(self.done[0].end + (self.shift.commute_out or 0), first_start))

    @property
    def paid_so_far(self) -> int:
        """Up to `free_at`, if more visits follow."""
        if not self.done:
            return 0
        last = max((number for number, stop in enumerate(self.done) if stop.visit_id), default=0)
        since = self.done[last + 1 :]
        unpaid = sum(stop.end - stop.start for stop in since)
        if not last:
            unpaid += sum(stop.travel_min for stop in (*since, *self.ahead[:1]) if stop.commute)
        return (
            Round(carer="", stops=self.done[: last + 1]).paid_min
            + self.free_at
            - self.done[last].end
            - unpaid
        )

    @property
    def place(self) -> Point:
        return point_of(self.done[-1]) if self.done else self.shift.base

    @property
    def is_on_the_way(self) -> bool:
        """Whether they have set out from their last stop. For a bus, that is only in time to catch it."""
        if not self.done or self.free_at == self.done[-1].end:
            return False
        return self.ahead[0].journey[0].leave < self.free_at if self.ahead[0].journey else True

    @property
    def visits_done(self) -> list[Stop]:
        return [stop for stop in self.done if stop.visit_id is not None]

    @property
    def room(self) -> int | None:
        """How many more visits the carer may take."""
        cap = self.shift.max_visits
        return 0 if self.absent else None if cap is None else max(0, cap - len(self.visits_done))


def _rest_from(shift: Shift, leave: int) -> Break | None:
    """The break, if a round that sets out then or later can be owed it."""
    return shift.rest if is_owed(shift.rest, leave, shift.end) else None


class Situation(Generic[T_co]):
    def __init__(
        self, day: Day, travel: T_co, under_way: Plan | None = None, amended: Collection[str] = ()
    ) -> None:
        """`under_way` is the plan so far; what began before its `replanned_at` stays.

        The rounds of `amended` carers were made under other rules, and must be timed afresh.
        """
        self.amended, day = amended, travel.in_own_zone(day)
        self.day, self.resolved, self.travel = day, resolve(day), travel.on(day.settings.date)
        self.now = under_way.replanned_at if under_way else None
        self.absences = under_way.absences if under_way else ()
        self._absent = {name_key(carer) for carer, _ in self.absences}
        self._rounds = (
            {self.resolved.shift_of(one).name: one for one in under_way.rounds} if under_way else {}
        )
        self._outsets: dict[str, Outset] = {}
        self._first_legs: dict[str, NDArray[np.float32]] = {}
        self.started = {
            stop.visit_id: stop.start
            for carer in (self._rounds if self.now is not None else ())
            for stop in self.outset(carer).done
            if stop.visit_id is not None
        }
        self.links: dict[tuple[str, str], tuple[float, float]] = {}
        """For two visits' ids, the least and most minutes by which the second starts later."""
        self._gaps: dict[str, list[tuple[str, float, float]]] = {}
        self.partners: dict[str, str] = {}
        """The other half of a double-up that was typed as two rows, while neither has begun."""
        for visit in self.resolved.visits.values():
            if visit.after is not None:
                self._link(visit.after, visit.id, *self.resolved.gap(visit))
        self._link_patients_calls()
        if under_way:
            self.bridge(id_ for round_ in under_way.rounds for id_ in round_.visit_ids)

    def _link(self, first: str, second: str, least: float, most: float) -> None:
        old_least, old_most = self.links.get((first, second), (least, most))
        self.links[first, second] = max(least, old_least), min(most, old_most)
        self._gaps.setdefault(first, []).append((second, least, most))
        self._gaps.setdefault(second, []).append((first, -most, -least))

    def _link_patients_calls(self) -> None:
        """Once one of two calls has begun the other follows it, whichever was to come first."""
        resolved, started = self.resolved, self.started
        pairs = {(one, other): 0 for one, other in resolved.sequencing.partners.items() if one < other}
        for (first, second), least in (pairs | resolved.sequencing.gaps).items():
            if second in started:
                first, second, least = second, first, 0
            one, other = resolved.visits[first], resolved.visits[second]
            if first in started and not least:
                least = resolved.minutes(one)
            if not least:
                self.partners |= {first: second, second: first}
                self._link(first, second, 0, 0)
            elif second not in started and (
                first in started or resolved.deadline(one) + least > resolved.window(other)[0]
            ):
                self._link(first, second, least, math.inf)

    def bridge(self, served: Iterable[str]) -> bool:
        """Link each call to the last served one of its chain, across any left out. True if that is news.

        Such a link follows from the others when no call is left out, so it may stay.
        """
        standing = dict.fromkeys(id_ for id_ in (*self.started, *served) if id_ in self.resolved.visits)
        is_news = False
        for visit in map(self.resolved.visits.__getitem__, standing):
            before = visit.after
            while before is not None and before not in standing:
                before = self.resolved.visits[before].after
            if (
                before is not None
                and self.links.get((before, visit.id), (-1,))[0] < self.resolved.gap(visit)[0]
            ):
                self._link(before, visit.id, self.resolved.gap(visit)[0], math.inf)
                is_news = True
        return is_news

    def outset(self, name: str) -> Outset:
        """Of the shift with this name."""
        if name not in self._outsets:
            self._outsets[name] = self._find_outset(self.resolved.shift(name), self._rounds.get(name))
        return self._outsets[name]

    def _find_outset(self, shift: Shift, round_: Round | None) -> Outset:
        absent = name_key(shift.carer) in self._absent
        if self.now is None:
            return Outset(shift, shift.start, _rest_from(shift, shift.start), commute_out=shift.commute_out)
        stops = round_.stops if round_ else ()
        done = tuple(stop for stop in stops if stop.kind != "end" and stop.start < self.now)
        if not done:
            free_at = max(shift.start, self.now)
            commute = None if shift.commute_out is None else min(shift.commute_out, free_at - self.now)
            return Outset(shift, free_at, _rest_from(shift, free_at), (), stops, absent, commute)
        outset = Outset(
            shift, max(self.now, done[-1].end, shift.start), None, done, stops[len(done) :], absent
        )
        has_rested = any(stop.kind == "break" for stop in done)
        return outset if has_rested else replace(outset, rest=_rest_from(shift, outset.left_at))

    def orders(self) -> Orders:
        """What the plan so far has still to do, with its starts as promises."""
        orders, rests, starts = {}, {}, {}
        for carer, round_ in self._rounds.items():
            outset = self.outset(carer)
            ahead = round_.stops[len(outset.done) :]
            own = {stop.visit_id: stop.start for stop in ahead if stop.visit_id in self.resolved.visits}
            orders[carer] = [id_ for id_ in own if id_ is not None]
            starts.update({id_: own[id_] for id_ in orders[carer]})
            rest, taken = outset.rest, next((stop for stop in ahead if stop.kind == "break"), None)
            if taken:
                rests[carer] = sum(start < taken.start for start in own.values())
            else:
                rests[carer] = 0 if rest and ahead[-1].arrive > rest.latest else len(own)
        return Orders(orders, rests, starts)

    def way(self, outset: Outset, origin: Point | None, destination: Point | None) -> Way:
        """On the shift's clock. None is where the round goes on from, or where it ends."""
        shift, to = outset.shift, destination or outset.shift.finish
        if origin is not None or not self.has_own_first_legs(outset):
            way = self.travel.way(shift.mode, origin or outset.place, to)
        elif self.travel.is_timetabled(shift.mode):
            way = self._onward_by_timetable(outset, to)
        else:
            minutes = float(self.first_legs(outset)[self.travel.index[to]])
            way = Way(math.ceil(minutes) if math.isfinite(minutes) else minutes)
        return way.on_the_clock(
            None if origin else outset.commute_out, None if destination else shift.commute_home
        )

    def has_own_first_legs(self, outset: Outset) -> bool:
        """Whether the carer is between two places, so that the way on is not that from either."""
        is_timetabled = self.travel.is_timetabled(outset.shift.mode)
        return outset.is_on_the_way and not (is_timetabled and point_of(outset.ahead[0]) == outset.place)

    def first_legs(self, outset: Outset) -> NDArray[np.float32]:
        """Minutes from `free_at` to each place, for one who has their own. They end the present leg first.

        The schedule shows a leg from the last stop, so there must be time for that too.
        """
        if (name := outset.shift.name) not in self._first_legs:
            is_timetabled = self.travel.is_timetabled(outset.shift.mode)
            self._first_legs[name] = self._by_timetable(outset) if is_timetabled else self._by_road(outset)
        return self._first_legs[name]

    def _by_road(self, outset: Outset) -> NDArray[np.float32]:
        matrix, index = self.travel.minutes(outset.shift.mode), self.travel.index
        heading, left = index[point_of(outset.ahead[0])], max(0, outset.ahead[0].arrive - outset.free_at)
        on_the_road = 0 if outset.rest else outset.free_at - outset.done[-1].end
        legs = np.maximum(np.ceil(matrix[index[outset.place]]) - on_the_road, np.ceil(matrix[heading]) + left)
        legs[heading] = left
        return legs

    def _by_timetable(self, outset: Outset) -> NDArray[np.float32]:
        ways = (self._onward_by_timetable(outset, to) for to in self.travel.places)
        return np.array([math.inf if way.is_too_far else way.minutes for way in ways], np.float32)

    def _onward_by_timetable(self, outset: Outset, to: Point) -> Way:
        heading = outset.ahead[0]
        leaves = {outset.place: outset.done[-1].end, point_of(heading): max(outset.free_at, heading.arrive)}
        ways = [(self.travel.way(outset.shift.mode, at, to), leave) for at, leave in leaves.items()]
        return Way(
            max(way.arrival(leave) for way, leave in ways) - outset.free_at,
            has_begun=True,
            is_too_far=any(way.is_missed(leave) for way, leave in ways),
        )

    def paid_if_idle(self, outset: Outset) -> int:
        """For the shift, if it makes no more visits."""
        if not outset.visits_done:
            return 0
        shift, free = outset.shift, outset.done[-1].end
        home_min = self.travel.way(shift.mode, outset.place, shift.finish).arrival(free) - free
        return Round(carer="", stops=outset.done).paid_min + int(home_min) * (shift.commute_home is None)

    def gaps(self, visit: Visit) -> list[tuple[str, float, float]]:
        """For each visit linked to this one: its id, and the least and most by which it starts later."""
        return self._gaps.get(visit.id, [])

    def limits(self, visit: Visit) -> tuple[float, float]:
        """First and last lawful start, given allowed lateness and the linked visits that have begun."""
        opens = max(self.resolved.window(visit)[0], self.resolved.not_before(visit))
        closes = self.resolved.deadline(visit)
        for other, least, most in self.gaps(visit):
            if other in self.started:
                opens, closes = (
                    max(opens, self.started[other] - most),
                    min(closes, self.started[other] - least),
                )
        return opens, closes
