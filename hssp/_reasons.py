"""Why a visit is left out, and what would help."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hssp._board import Board, Outset, spot
from hssp._model import Visit
from hssp._plan import Round, Stop, Unassigned
from hssp._words import DAY_MIN, clock, count, listing

_CARERS_NAMED = 4
_SUSPECT_LEG_MIN = 180
_LOOSEN = "Loosen the gap, or widen a window or a shift."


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


def explain(board: Board, rounds: Sequence[Round]) -> tuple[Unassigned, ...]:
    """An entry for each visit that is in no round."""
    starts = {stop.visit_id: stop.start for round_ in rounds for stop in round_.stops if stop.visit_id}
    by_carer = {round_.carer: round_ for round_ in rounds}
    return tuple(
        Unassigned(visit_id=visit.id, reason=_reason(board, visit, starts, by_carer))
        for visit in board.day.visits
        if visit.id not in starts
    )


def _reason(board: Board, visit: Visit, starts: dict[str, int], rounds: dict[str, Round]) -> str:
    if board.day.carers:
        outsets = [board.outset(shift.carer) for shift in board.terms.shifts]
    else:
        newcomers = ["a further carer", "another"][: visit.carers - len(visit.pinned)]
        outsets = [board.outset(name) for name in (*visit.pinned, *newcomers)]
    able = [outset for outset in outsets if outset.shift.may_do(visit) and not outset.absent]
    if reason := _nobody_may(visit, outsets, able):
        return reason
    chances = [_chance(board, visit, outset) for outset in able]
    reachable = [chance for chance in chances if math.isfinite(chance.out_min + chance.home_min)]
    if not reachable:
        off_road = board.travel.off_road(able[0].shift.mode)
        return off_road.get(
            board.travel.index[spot(visit)], "No road leads there and back. Check the patient's position."
        )
    opens, closes = board.terms.window(visit)
    closes += board.day.settings.late_minutes
    in_time = [chance for chance in reachable if max(opens, chance.first) <= min(closes, chance.last)]
    if not in_time:
        reason = _out_of_time(board, visit, reachable, opens, closes, len(able) < len(outsets))
        if (nearest := min(reachable, key=lambda chance: chance.out_min)).out_min > _SUSPECT_LEG_MIN:
            return (
                f"Check its position: it is {nearest.out_min:,.0f} minutes from the nearest carer. {reason}"
            )
        return reason + _other_morning(reachable, opens, closes)
    if visit.carers == 2 and (reason := _no_pair(visit, in_time, opens, closes)):
        return reason
    for other, least, most in board.gaps(visit):
        if other in starts:
            opens, closes = max(opens, starts[other] - most), min(closes, starts[other] - least)
            in_time = [chance for chance in in_time if max(opens, chance.first) <= min(closes, chance.last)]
            if len(in_time) < visit.carers:
                return (
                    f"With {other} at {clock(starts[other])}, the gap between the two leaves no time at "
                    f"which it can be done. {_LOOSEN}"
                )
    opens = max(opens, board.terms.not_before(visit))
    in_time = [chance for chance in in_time if max(opens, chance.first) <= min(closes, chance.last)]
    if len(in_time) < visit.carers:
        return f"It comes after {visit.after}, so it cannot start before {clock(opens)}: too late. {_LOOSEN}"
    return _all_busy(board, visit, in_time, opens, closes, rounds) + _other_morning(reachable, opens, closes)


def _other_morning(chances: list[_Chance], opens: float, closes: float) -> str:
    """Where a night shift reaches the same time a day later."""
    night = [c.carer for c in chances if max(opens + DAY_MIN, c.first) <= min(closes + DAY_MIN, c.last)]
    if not night or not math.isfinite(closes):
        return ""
    return f" If it is meant for the next morning, pin it to {listing(night, joiner='or')}."


def _nobody_may(visit: Visit, outsets: list[Outset], able: list[Outset]) -> str | None:
    for outset in outsets:
        shift = outset.shift
        if shift.is_among(visit.pinned) and (outset.absent or shift.lacks(visit)):
            why = "is absent" if outset.absent else f"does not have {listing(shift.lacks(visit))}"
            return f"It is pinned to {shift.carer}, who {why}. Change or clear the pin."
    if len(able) >= visit.carers:
        return None
    skills = listing(visit.skills)
    if able:
        having = f" with {skills}" if skills else ""
        return (
            f"It needs two carers{having}, and only one is available ({able[0].shift.carer}). "
            f"Add a second carer{having}."
        )
    skilled = [outset for outset in outsets if not outset.shift.lacks(visit)]
    if not skilled:
        unknown = [
            skill for skill in visit.skills if all(skill in outset.shift.lacks(visit) for outset in outsets)
        ]
        if unknown:
            return (
                f"It needs {listing(unknown)}, which no carer has. "
                "Add a carer who has it, or check the spelling."
            )
        return f"No one carer has all of {skills}. Add a carer who does."
    why_not = listing(
        f"{outset.shift.carer} is {'absent' if outset.absent else 'to be avoided'}" for outset in skilled
    )
    return f"Nobody{f' with {skills}' if skills else ''} may go: {why_not}. Add another carer."


def _chance(board: Board, visit: Visit, outset: Outset) -> _Chance:
    out = float(board.first_legs(outset)[board.travel.index[spot(visit)]])
    out = math.ceil(out) if math.isfinite(out) else out
    home = board.travel.whole_minutes(outset.shift.mode, spot(visit), outset.shift.base)
    return _Chance(
        outset, outset.free_at + out, outset.shift.end - home - board.terms.minutes(visit), out, home
    )


def _when(opens: float, closes: float) -> str:
    if not math.isfinite(closes):
        return f"from {clock(opens)}"
    return (
        f"at {clock(opens)}"
        if opens == closes
        else f"from {clock(opens)} to {clock(closes)}"
        if opens
        else f"by {clock(closes)}"
    )


def _out_of_time(
    board: Board, visit: Visit, chances: list[_Chance], opens: float, closes: float, restricted: bool
) -> str:
    if board.now is not None and closes < board.now:
        return f"It had to start by {clock(closes)}, which has passed. Give it a later window."
    opens = max(opens, board.now or 0)
    on_shift = [
        chance
        for chance in chances
        if chance.outset.shift.start <= closes and opens < chance.outset.shift.end
    ]
    if not on_shift:
        when = _when(opens, closes)
        if visit.pinned and len(visit.pinned) == visit.carers:
            return (
                f"It is pinned to {listing(visit.pinned)}, not on shift {when}. "
                "Change the pin, the window or the shift."
            )
        if restricted and visit.skills and not visit.avoid and not board.absences:
            return (
                f"Nobody on shift {when} has {listing(visit.skills)}. "
                "Move the window, or a shift of "
                f"{listing((chance.carer for chance in chances), joiner='or')}."
            )
        return (
            f"Nobody{' who may go' if restricted else ''} is on shift {when}. "
            "Move the window or extend a shift."
        )
    soonest = min(chance.first for chance in on_shift)
    if soonest > closes:
        latest = board.terms.window(visit)[1]
        return (
            f"The earliest arrival is {clock(soonest)}, {count(int(soonest - latest), 'minute')} after the "
            "window closes. "
            "Widen the window or start a shift earlier."
        )
    best = min(
        (chance for chance in on_shift if chance.first <= closes),
        key=lambda chance: max(opens, chance.first) - chance.last,
    )
    total = int(best.out_min + board.terms.minutes(visit) + best.home_min)
    over, end = int(max(opens, best.first) - best.last), best.outset.shift.end
    return (
        f"It takes {total} minutes with the way there and home, so {best.carer} would be back at "
        f"{clock(end + over)}, "
        f"after the shift ends at {clock(end)}. Extend the shift by {count(over, 'minute')} or shorten the "
        "visit."
    )


def _no_pair(visit: Visit, chances: list[_Chance], opens: float, closes: float) -> str | None:
    if len(chances) == 1:
        return (
            f"It needs two carers, and only one is available in time ({chances[0].carer}). "
            "Add a second carer or widen the window."
        )
    for chance in chances:
        start = max(opens, chance.first)
        there = [other for other in chances if other.first <= start <= other.last]
        if len(there) > 1 and sum(other.outset.shift.is_among(visit.pinned) for other in there) == len(
            visit.pinned
        ):
            return None
    including = f", including {listing(visit.pinned)}," if visit.pinned else ""
    return (
        f"It needs two carers together, and no two who may go{including} can be there at the same time. "
        "Let their shifts overlap."
    )


def _all_busy(
    board: Board, visit: Visit, chances: list[_Chance], opens: float, closes: float, rounds: dict[str, Round]
) -> str:
    obstacles: list[tuple[str, str | None]] = []
    named = 0
    for chance in chances:
        obstacle = _obstacle(
            board, visit, chance, (opens, closes), rounds.get(chance.carer), named < _CARERS_NAMED
        )
        obstacles.append((chance.carer, obstacle))
        named += obstacle is not None
    busy = [f"{carer} {obstacle}" for carer, obstacle in obstacles if obstacle]
    free = [carer for carer, obstacle in obstacles if not obstacle]
    if not busy or len(free) >= visit.carers:
        return (
            f"{listing(free, _CARERS_NAMED)} could go, but it has not been given to anyone. "
            "Move it to a round, or plan again."
        )
    others = f"; and {len(busy) - _CARERS_NAMED} more cannot fit it in" if len(busy) > _CARERS_NAMED else ""
    clash = "; ".join(busy[:_CARERS_NAMED]) + others
    capped = any(obstacle and "allowed" in obstacle for _, obstacle in obstacles)
    windowed = visit.earliest is not None or visit.latest is not None
    remedy = "allow more visits each" if capped else "widen the window" if windowed else "lengthen a shift"
    needs = "It needs two carers at once. " if visit.carers == 2 else ""
    could = listing((carer for carer, _ in obstacles), _CARERS_NAMED + 1)
    return (
        f"{needs}{could[0].upper()}{could[1:]} could go, but it clashes: {clash}. "
        f"Add a carer, {remedy} or raise its priority."
    )


def _obstacle(
    board: Board,
    visit: Visit,
    chance: _Chance,
    window: tuple[float, float],
    round_: Round | None,
    in_full: bool,
) -> str | None:
    """What stands in one carer's way, as the rest of a sentence about them."""
    shift, stops = chance.outset.shift, round_.stops if round_ else ()
    taken = len(round_.visit_ids) if round_ else 0
    if shift.max_visits is not None and taken >= shift.max_visits:
        return f"has the most visits allowed ({shift.max_visits})"
    first, last = max(window[0], chance.first), min(window[1], chance.last)
    if not in_full and any(stop.visit_id and first < stop.end and stop.start <= last for stop in stops):
        return "is busy"

    def in_the_way(stop: Stop) -> bool:
        there = board.travel.whole_minutes(shift.mode, spot(stop), spot(visit))
        back = board.travel.whole_minutes(shift.mode, spot(visit), spot(stop))
        return stop.end + there > first and last + board.terms.minutes(visit) + back > stop.start

    clashing = [stop for stop in stops if stop.visit_id is not None and in_the_way(stop)]
    if clashing:
        return "is with " + listing((f"{stop.visit_id} at {clock(stop.start)}" for stop in clashing), 3)
    if (rest := shift.rest) is None:
        return None
    home_too_late = last + board.terms.minutes(visit) + chance.home_min > rest.latest
    out_too_early = stops and first - chance.out_min < rest.earliest <= stops[0].end
    if home_too_late or (out_too_early and stops[-1].arrive > rest.latest):
        return f"must start a break from {clock(rest.earliest)} to {clock(rest.latest)}"
    return None
