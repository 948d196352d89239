"""Where in a round there may be time for one more visit.

This is a quick sieve. It lets the round's other visits give way as far as their windows allow, and knows
nothing of breaks or of other rounds, so what it finds must still be timed.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from hssp._model import Visit
from hssp._model.plan import point_of
from hssp._rules.situation import Situation
from hssp._rules.travel_times import Way

Starts = tuple[float, float]


class Opening(NamedTuple):
    shift: str
    position: int
    """How many of the round's remaining visits come first."""
    first: float
    last: float
    """The first and last start that it leaves."""
    calm: Starts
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
        visits = [situation.span.visits[id_] for id_ in order]
        self._starts = [starts[id_] for id_ in order]
        self._minutes = list(map(situation.span.minutes, visits))
        self._limits = [(starts[v.id],) * 2 if v.id in fixed else situation.limits(v) for v in visits]
        self._places = [None, *map(point_of, visits), None]
        ways = (situation.way(self.outset, *pair) for pair in pairwise(self._places))
        self._ways = list(ways) if order else [Way(0)]

    def _bounds(self, earlier_min: int, later_min: int) -> tuple[list[float], list[float]]:
        """For each gap, the soonest that the carer is free and the latest that the next stop may start."""
        free, due = [float(self.outset.free_at - earlier_min)], [float(self.outset.shift.end + later_min)]
        for way, (opens, _), minutes in zip(self._ways, self._limits, self._minutes, strict=False):
            free.append(max(way.arrival(free[-1]), opens) + minutes)
        for way, (_, closes), minutes in zip(
            self._ways[::-1], self._limits[::-1], self._minutes[::-1], strict=False
        ):
            due.append(min(way.latest_leave(due[-1]) - minutes, closes))
        return free, due[::-1]

    def spans(self) -> dict[str, Starts]:
        """By id, the first and last start of each visit."""
        free, due = self._bounds(0, 0)
        return {id_: (free[n + 1] - self._minutes[n], due[n]) for n, id_ in enumerate(self._order)}

    def openings(
        self, visit: Visit, within: Starts, earlier_min: int = 0, later_min: int = 0
    ) -> Iterator[Opening]:
        """For a start `within` those times, if the shift began so much earlier and ended so much later."""
        place, minutes = point_of(visit), self._situation.span.minutes(visit)
        free, due = self._bounds(earlier_min, later_min)
        ends, starts = (
            [free[0], *map(sum, zip(self._starts, self._minutes, strict=True))],
            [*self._starts, due[-1]],
        )
        for n, (before, behind) in enumerate(pairwise(self._places)):
            if max(within[0], free[n]) > min(within[1], due[n] - minutes):
                continue
            there, onward = (
                self._situation.way(self.outset, *leg) for leg in ((before, place), (place, behind))
            )
            first = max(within[0], there.arrival(free[n]))
            last = min(within[1], onward.latest_leave(due[n]) - minutes)
            if first <= last:
                calm = there.arrival(ends[n]), onward.latest_leave(starts[n]) - minutes
                detour_min = (
                    calm[0]
                    + onward.arrival(first + minutes)
                    - first
                    - minutes
                    - self._ways[n].arrival(ends[n])
                )
                yield Opening(self.name, n, first, last, calm, detour_min)
