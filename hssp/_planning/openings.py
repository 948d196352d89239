"""Where in a round there may be time for one more visit.

This is a quick sieve. It lets the round's other visits give way as far as their windows allow, and knows
nothing of breaks or of other rounds, so what it finds must still be timed.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from hssp._model import Point, Visit
from hssp._model.plan import point_of
from hssp._rules.shifts import on_the_clock
from hssp._rules.situation import Situation

Span = tuple[float, float]


class Opening(NamedTuple):
    shift: str
    position: int
    """How many of the round's remaining visits come first."""
    first: float
    last: float
    """The first and last start that it leaves."""
    calm: Span
    """The starts for which no other visit need move. The first may be after the last."""
    detour_min: float


class Slack:
    """One round's remaining visits, with how early and how late each could be."""

    def __init__(
        self,
        situation: Situation,
        name: str,
        order: Sequence[str],
        starts: Mapping[str, int],
        fixed: set[str],
    ) -> None:
        """`starts` are the present ones, which those that are `fixed` must keep."""
        self._situation, self.name, self.outset = situation, name, situation.outset(name)
        self._order = order
        self.is_full = self.outset.room is not None and self.outset.room <= len(order)
        visits = [situation.resolved.visits[id_] for id_ in order]
        self._starts = [starts[id_] for id_ in order]
        self._minutes = list(map(situation.resolved.minutes, visits))
        self._limits = [(starts[v.id],) * 2 if v.id in fixed else situation.limits(v) for v in visits]
        self._places = [None, *map(point_of, visits), None]
        self._legs = [self._leg(*pair) for pair in pairwise(self._places)] if order else [0.0]

    def _leg(self, origin: Point | None, destination: Point | None) -> float:
        """On the shift's clock. None is where the round goes on from, or where it ends."""
        travel, shift = self._situation.travel, self.outset.shift
        if origin is not None:
            minutes = travel.whole_minutes(shift.mode, origin, destination or shift.finish)
            return minutes if destination else on_the_clock(minutes, shift.commute_home)
        assert destination is not None
        minutes = float(self._situation.first_legs(self.outset)[travel.index[destination]])
        return on_the_clock(
            math.ceil(minutes) if math.isfinite(minutes) else minutes, self.outset.commute_out
        )

    def _bounds(self, earlier_min: int, later_min: int) -> tuple[list[float], list[float]]:
        """For each gap, the soonest that the carer is free and the latest that the next stop may start."""
        free, due = [float(self.outset.free_at - earlier_min)], [float(self.outset.shift.end + later_min)]
        for leg, (opens, _), minutes in zip(self._legs, self._limits, self._minutes, strict=False):
            free.append(max(free[-1] + leg, opens) + minutes)
        for leg, (_, closes), minutes in zip(
            self._legs[::-1], self._limits[::-1], self._minutes[::-1], strict=False
        ):
            due.append(min(due[-1] - leg - minutes, closes))
        return free, due[::-1]

    def spans(self) -> dict[str, Span]:
        """By id, the first and last start of each visit."""
        free, due = self._bounds(0, 0)
        return {id_: (free[n + 1] - self._minutes[n], due[n]) for n, id_ in enumerate(self._order)}

    def openings(
        self, visit: Visit, within: Span, earlier_min: int = 0, later_min: int = 0
    ) -> Iterator[Opening]:
        """For a start `within` those times, if the shift began so much earlier and ended so much later."""
        place, minutes = point_of(visit), self._situation.resolved.minutes(visit)
        free, due = self._bounds(earlier_min, later_min)
        ends, starts = (
            [free[0], *map(sum, zip(self._starts, self._minutes, strict=True))],
            [*self._starts, due[-1]],
        )
        for n, (before, behind) in enumerate(pairwise(self._places)):
            if max(within[0], free[n]) > min(within[1], due[n] - minutes):
                continue
            there, onward = self._leg(before, place), self._leg(place, behind)
            first, last = max(within[0], free[n] + there), min(within[1], due[n] - onward - minutes)
            if first <= last:
                calm = ends[n] + there, starts[n] - onward - minutes
                yield Opening(self.name, n, first, last, calm, there + onward - self._legs[n])
