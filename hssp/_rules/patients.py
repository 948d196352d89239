"""Which visits are one patient's, and how that patient's calls follow one another."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hssp._model import Patient, Visit
from hssp._model.patient import patient_key

# A call is tied to so many of those before it. No real patient has more in a day.
_MOST_TIED = 24


def patients_of(visits: Iterable[Visit]) -> list[Patient]:
    calls: dict[object, list[Visit]] = {}
    for visit in visits:
        calls.setdefault(patient_key(visit), []).append(visit)
    return [Patient(next((v.name for v in own if v.name.strip()), ""), tuple(own)) for own in calls.values()]


class Call(NamedTuple):
    """A visit's times, with open ends closed by the hours in which anyone works."""

    visit: Visit
    day: int
    minutes: int
    opens: float
    closes: float
    middle: float
    has_window: bool
    follows: Sequence[str]
    """The ids of the chain that it comes after, the nearest first."""
    gap: tuple[float, float]
    """From the first of those."""


@dataclass
class Sequencing:
    """What one patient's calls owe each other, for all the patients of a span."""

    gaps: dict[tuple[str, str], int] = field(default_factory=dict)
    """For two ids, the least minutes from the start of the first to the start of the second."""
    partners: dict[str, str] = field(default_factory=dict)
    """The other half of a double-up that was typed as two rows, both ways round."""
    overlaps: list[tuple[str, str]] = field(default_factory=list)
    """Calls whose windows leave no way to keep them apart."""

    def add(self, calls: Sequence[Call], spacing_min: int) -> None:
        """Calls come in the order of their rows."""
        self._pair_up(calls)
        order = self._in_order(calls)
        closes = {call.visit.id: call.closes for call in order}
        for call in reversed(order):
            if call.visit.after in closes:
                closes[call.visit.after] = min(closes[call.visit.after], closes[call.visit.id] - call.gap[0])
        soonest: dict[str, float] = {}
        for place, call in enumerate(order):
            id_, after = call.visit.id, call.visit.after
            time = max(call.opens, soonest[after] + call.gap[0] if after in soonest else -math.inf)
            for earlier in order[max(0, place - _MOST_TIED) : place]:
                is_clear = earlier.closes + max(earlier.minutes, spacing_min) <= call.opens
                if (is_clear and earlier.day != call.day) or self._is_settled(earlier, call):
                    continue
                is_spaced = (
                    earlier.has_window and call.has_window and call.middle - earlier.middle >= spacing_min
                )
                wanted = (max(earlier.minutes, spacing_min * is_spaced), earlier.minutes)
                room = closes[id_] - soonest[earlier.visit.id]
                if least := next((gap for gap in wanted if gap <= room), None):
                    self.gaps[earlier.visit.id, id_] = least
                    time = max(time, soonest[earlier.visit.id] + least)
                else:
                    self.overlaps.append((earlier.visit.id, id_))
            soonest[id_] = time

    def _pair_up(self, calls: Sequence[Call]) -> None:
        waiting: dict[object, Call] = {}
        for call in calls:
            visit = call.visit
            if call.has_window and visit.carers == 1:
                key = call.day, visit.earliest, visit.latest, visit.windows, visit.finish_by, call.minutes
                other = waiting.pop(key, None)
                if other is None or other.visit.id in call.follows or visit.id in other.follows:
                    waiting[key] = call
                else:
                    self.partners |= {visit.id: other.visit.id, other.visit.id: visit.id}

    def _in_order(self, calls: Sequence[Call]) -> list[Call]:
        """By their windows' middles and then their rows, but for what `after` or the windows rule out."""
        rows = {call.visit.id: row for row, call in enumerate(calls)}
        ranks: dict[str, tuple[float, ...]] = {}
        for call in sorted(calls, key=lambda call: len(call.follows)):
            id_ = call.visit.id
            rank: tuple[float, ...] = (call.middle, min(rows[id_], rows[self.partners.get(id_, id_)]))
            if before := next((ranks[other] for other in call.follows if other in ranks), None):
                is_close = math.isfinite(call.gap[1]) and not call.has_window
                rank = (*before, rows[id_]) if is_close or rank <= before else rank
            ranks[id_] = rank
        order = sorted(calls, key=lambda call: ranks[call.visit.id])
        for place in range(1, len(order)):
            one, other = order[place - 1 : place + 1]
            only_fits_first = (
                one.opens + one.minutes > other.closes and other.opens + other.minutes <= one.closes
            )
            if only_fits_first and one.visit.id not in other.follows:
                order[place - 1 : place + 1] = other, one
        return order

    def _is_settled(self, one: Call, other: Call) -> bool:
        """By `after`, or because they are one double-up. Either half of one stands for both."""
        ids = {one.visit.id, self.partners.get(one.visit.id)} - {None}
        hang_together = one.visit.after == other.visit.after and math.isfinite(one.gap[1] + other.gap[1])
        return other.visit.id in ids or other.visit.after in ids or hang_together
