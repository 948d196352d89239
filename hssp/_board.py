"""A day as it stands: its terms, its travel and, once it is under way, what can no longer be changed."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hssp._model import Day, Point, Visit
from hssp._plan import Plan, Round, Stop
from hssp._terms import Shift, Terms
from hssp._travel.base import Travel
from hssp._words import name_key


def spot(item: Visit | Stop) -> Point:
    return item.lat, item.lon


@dataclass(frozen=True)
class Outset:
    """Where and when a carer can go on from."""

    shift: Shift
    """Its `rest` is None once the break is taken or can no longer be owed."""
    free_at: int
    done: tuple[Stop, ...] = ()
    """The stops that have begun; none if the carer has not left."""
    ahead: tuple[Stop, ...] = ()
    """What was to follow them."""
    absent: bool = False

    @property
    def place(self) -> Point:
        return spot(self.done[-1]) if self.done else self.shift.base

    @property
    def visits_done(self) -> list[Stop]:
        return [stop for stop in self.done if stop.visit_id is not None]

    @property
    def room(self) -> int | None:
        """How many more visits the carer may take."""
        cap = self.shift.max_visits
        return 0 if self.absent else None if cap is None else max(0, cap - len(self.visits_done))


def _leaving_from(shift: Shift, time: int) -> Shift:
    """Without its break, if no round that sets out then or later can be owed one."""
    can_be_owed = shift.rest and time < shift.rest.earliest and shift.end > shift.rest.latest
    return shift if can_be_owed else replace(shift, rest=None)


class Board:
    def __init__(
        self, day: Day, travel: Travel, under_way: Plan | None = None, amended: Collection[str] = ()
    ) -> None:
        """`under_way` is the plan so far; what began before its `replanned_at` stays.

        The rounds of `amended` carers were made on other terms, and must be timed afresh.
        """
        self.amended = amended
        self.day, self.terms, self.travel = day, Terms(day), travel
        self.now = under_way.replanned_at if under_way else None
        self.absences = under_way.absences if under_way else ()
        self._absent = {name_key(carer) for carer, _ in self.absences}
        self._rounds = {round_.carer: round_ for round_ in under_way.rounds} if under_way else {}
        self._outsets: dict[str, Outset] = {}
        self.started = {
            stop.visit_id: stop.start
            for carer in (self._rounds if self.now is not None else ())
            for stop in self.outset(carer).done
            if stop.visit_id is not None
        }
        self.links: dict[tuple[str, str], tuple[float, float]] = {}
        """For two visits' ids, the least and most minutes by which the second starts later."""
        self._gaps: dict[str, list[tuple[str, float, float]]] = {}
        for visit in day.visits:
            if visit.after is not None:
                self._link(visit.after, visit.id, *self.terms.gap(visit))
        if under_way:
            self.bridge(id_ for round_ in under_way.rounds for id_ in round_.visit_ids)

    def _link(self, first: str, second: str, least: float, most: float) -> None:
        self.links[first, second] = least, most
        self._gaps.setdefault(first, []).append((second, least, most))
        self._gaps.setdefault(second, []).append((first, -most, -least))

    def bridge(self, served: Iterable[str]) -> bool:
        """Link each call to the last served one of its chain, across any left out. True if that is news.

        Such a link follows from the others when no call is left out, so it may stay.
        """
        standing = dict.fromkeys(id_ for id_ in (*self.started, *served) if id_ in self.terms.visits)
        known = len(self.links)
        for visit in map(self.terms.visits.__getitem__, standing):
            before = visit.after
            while before is not None and before not in standing:
                before = self.terms.visits[before].after
            if before is not None and (before, visit.id) not in self.links:
                self._link(before, visit.id, self.terms.gap(visit)[0], math.inf)
        return len(self.links) > known

    def outset(self, carer: str) -> Outset:
        if carer not in self._outsets:
            self._outsets[carer] = self._find_outset(self.terms.shift(carer), self._rounds.get(carer))
        return self._outsets[carer]

    def _find_outset(self, shift: Shift, round_: Round | None) -> Outset:
        absent = name_key(shift.carer) in self._absent
        if self.now is None:
            return Outset(_leaving_from(shift, shift.start), shift.start)
        stops = round_.stops if round_ else ()
        done = tuple(stop for stop in stops if stop.kind != "end" and stop.start < self.now)
        if not done:
            free_at = max(shift.start, self.now)
            return Outset(_leaving_from(shift, free_at), free_at, ahead=stops, absent=absent)
        rested = any(stop.kind == "break" for stop in done)
        shift = replace(shift, rest=None) if rested else _leaving_from(shift, done[0].end)
        return Outset(shift, max(self.now, done[-1].end), done, stops[len(done) :], absent)

    def orders(self) -> tuple[dict[str, list[str]], dict[str, int], dict[str, int]]:
        """What is still to do: each carer's visits, how many come before the break, and their starts."""
        orders, rests, starts = {}, {}, {}
        for carer, round_ in self._rounds.items():
            outset = self.outset(carer)
            ahead = round_.stops[len(outset.done) :]
            own = {stop.visit_id: stop.start for stop in ahead if stop.visit_id in self.terms.visits}
            orders[carer] = [id_ for id_ in own if id_ is not None]
            starts.update({id_: own[id_] for id_ in orders[carer]})
            rest, taken = outset.shift.rest, next((stop for stop in ahead if stop.kind == "break"), None)
            if taken:
                rests[carer] = sum(start < taken.start for start in own.values())
            else:
                rests[carer] = 0 if rest and ahead[-1].arrive > rest.latest else len(own)
        return orders, rests, starts

    def first_legs(self, outset: Outset) -> NDArray[np.float32]:
        """Minutes from `free_at` to each place. One who is on the road gets to the end of that leg first."""
        matrix, index = self.travel.minutes(outset.shift.mode), self.travel.index
        direct = matrix[index[outset.place]]
        if not outset.done or outset.free_at == outset.done[-1].end:
            return direct
        heading, left = index[spot(outset.ahead[0])], max(0, outset.ahead[0].arrive - outset.free_at)
        # The timetable shows a leg from the last stop, so there must be time for that too.
        on_the_road = 0 if outset.shift.rest else outset.free_at - outset.done[-1].end
        legs = np.maximum(np.ceil(direct) - on_the_road, np.ceil(matrix[heading]) + left)
        legs[heading] = left
        return legs

    def gaps(self, visit: Visit) -> list[tuple[str, float, float]]:
        """For each visit linked to this one: its id, and the least and most by which it starts later."""
        return self._gaps.get(visit.id, [])

    def limits(self, visit: Visit) -> tuple[float, float]:
        """First and last lawful start, given allowed lateness and the linked visits that have begun."""
        opens, closes = self.terms.window(visit)
        opens, closes = max(opens, self.terms.not_before(visit)), closes + self.day.settings.late_minutes
        for other, least, most in self.gaps(visit):
            if other in self.started:
                opens, closes = (
                    max(opens, self.started[other] - most),
                    min(closes, self.started[other] - least),
                )
        return opens, closes
