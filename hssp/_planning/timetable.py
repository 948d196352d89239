"""Timed orders as rounds of stops, with their legs measured."""

from dataclasses import replace
from itertools import pairwise

from hssp._model import Mode, Point, Round, Shift, Stop
from hssp._model.plan import StopKind, point_of
from hssp._planning.timing import Timing
from hssp._rules.situation import Orders, Outset, Situation
from hssp._travel import Travel
from hssp._travel.base import Leg, joined


def timetable(situation: Situation[Travel], orders: Orders, *, shapes: bool = True) -> tuple[Round, ...]:
    timing, travel = Timing(situation, orders), situation.travel
    timing.finish()
    outsets = [
        situation.outset(name)
        for name, ids in orders.visits.items()
        if ids or situation.outset(name).visits_done
    ]
    rows = [_stops(situation, outset, timing) for outset in outsets]
    pairs: dict[Mode, dict[tuple[int, int], None]] = {}
    for outset, row in zip(outsets, rows, strict=True):
        if not travel.is_timetabled(outset.shift.mode):
            places = (travel.index[point_of(stop)] for stop in row)
            pairs.setdefault(outset.shift.mode, {}).update(dict.fromkeys(pairwise(places)))
    found = {
        mode: dict(zip(legs, travel.legs(mode, list(legs), shapes=shapes), strict=True))
        for mode, legs in pairs.items()
    }
    for outset, row in zip(outsets, rows, strict=True):
        shift, calls = outset.shift, [number for number, stop in enumerate(row) if stop.visit_id is not None]
        for number in range(max(1, len(outset.done)), len(row)):
            here, there = point_of(row[number - 1]), point_of(row[number])
            commute = _is_commute(shift, number, calls)
            if travel.is_timetabled(shift.mode):
                row[number] = _with_journey(situation, outset, row, number, commute=commute)
            elif here != there:
                leg = found[shift.mode][travel.index[here], travel.index[there]]
                minutes = int(travel.way(shift.mode, here, there).minutes)
                row[number] = _with_leg(row[number], leg, minutes, commute=commute)
    return tuple(
        Round(carer=outset.shift.carer, stops=tuple(row), shift=outset.shift.number)
        for outset, row in zip(outsets, rows, strict=True)
    )


def _is_commute(shift: Shift, number: int, calls: list[int]) -> bool:
    if number <= calls[0]:
        return shift.commute_out is not None
    return number > calls[-1] and shift.commute_home is not None


def _with_leg(stop: Stop, leg: Leg, minutes: int, *, commute: bool) -> Stop:
    return replace(
        stop, travel_min=minutes, travel_km=leg.km, shape=leg.shape, journey=leg.stages, commute=commute
    )


def _with_journey(
    situation: Situation[Travel], outset: Outset, row: list[Stop], number: int, *, commute: bool
) -> Stop:
    """The stop with the journey that leads to it, and with that journey's own arrival."""
    travel, stop, leave, parts = situation.travel, row[number], row[number - 1].end, list[Leg]()
    here, there, minutes = point_of(row[number - 1]), point_of(stop), 0
    if number == len(outset.done):
        begun, leave = outset.ahead[0], outset.free_at
        if situation.has_own_first_legs(outset):
            parts, minutes = [Leg(begun.travel_km, begun.shape, begun.journey)], begun.travel_min
            here, leave = (
                point_of(begun),
                begun.arrive if there == point_of(begun) else max(leave, begun.arrive),
            )
        elif there == point_of(begun) and begun.journey:
            is_same = travel.way(outset.shift.mode, here, there).arrival(leave) == begun.arrive
            leave = begun.arrive - begun.travel_min if is_same else leave  # as the carer has it
    if here != there:
        parts.append(travel.journey(here, there, leave))
        minutes, leave = minutes + parts[-1].stages[-1].arrive - leave, parts[-1].stages[-1].arrive
    if not parts:
        return stop
    # One who was on the way elsewhere must also have time for the leg that the schedule shows.
    direct = travel.way(outset.shift.mode, point_of(row[number - 1]), there)
    arrive = int(max(leave, direct.arrival(row[number - 1].end)))
    times = {"arrive": arrive, "start": arrive, "end": arrive} if stop.kind == "end" else {"arrive": arrive}
    return _with_leg(replace(stop, **times), joined(parts), minutes, commute=commute)  # type: ignore[arg-type]


def _still_holds(situation: Situation[Travel], outset: Outset) -> bool:
    """Whether the rest of a round can be travelled as it was planned, should the timetable have changed."""
    stops, mode = (*outset.done[-1:], *outset.ahead), outset.shift.mode
    return not situation.travel.is_timetabled(mode) or all(
        situation.travel.way(mode, point_of(before), point_of(stop)).lawful_arrival(max(before.end, free))
        <= stop.arrive
        for free in [0 if outset.is_on_the_way or not outset.done else outset.free_at]
        for before, stop in pairwise(stops)
        if point_of(before) != point_of(stop)
    )


def _stops(situation: Situation[Travel], outset: Outset, timing: Timing) -> list[Stop]:
    shift, minutes_of, travel = outset.shift, situation.resolved.minutes, situation.travel
    times, visits = timing.times[shift.name], timing.visits[shift.name]
    calls = [
        (v.id, point_of(v), start, start + minutes_of(v))
        for v, start in zip(visits, times.starts, strict=True)
    ]
    planned = [
        (stop.visit_id, point_of(stop), stop.start, stop.end) for stop in outset.ahead if stop.visit_id
    ]
    if (
        outset.ahead
        and planned == calls
        and shift.carer not in situation.amended
        and _still_holds(situation, outset)
    ):
        # A re-plan leaves an untouched round exactly as its carer has it, break and all.
        return [*outset.done, *outset.ahead]
    stops = list(outset.done)
    if not stops:
        leave = int(travel.way(shift.mode, shift.base, calls[0][1]).latest_leave(times.arrivals[0]))
        stops.append(_stop("start", shift.base, leave, leave, leave))
    for number, arrive in enumerate(times.arrivals):
        id_, place, start, end = (
            calls[number] if number < len(calls) else (None, shift.finish, arrive, arrive)
        )
        rests_first = number == times.rest_leg and times.rest is not None and not times.rest[1]
        if number == 0 and outset.done and place == point_of(outset.ahead[0]) and not rests_first:
            arrive = min(arrive, outset.ahead[0].arrive)  # already there, and waiting
        if times.rest and outset.rest and number == times.rest_leg:
            begins, over = times.rest[0], times.rest[0] + outset.rest.minutes
            if rests_first:
                stops.append(_stop("break", point_of(stops[-1]), stops[-1].end, begins, over))
            else:
                stops.append(_stop("break", place, arrive, begins, over))
                arrive = over
        if id_ is None and shift.commute_home is not None:
            way_home = travel.way(shift.mode, point_of(stops[-1]), place)
            leave = max(times.arrivals[-1] - times.legs[-1], stops[-1].end) if calls else stops[-1].end
            arrive = int(max(way_home.arrival(leave), 0 if calls else arrive))
        stops.append(
            _stop("end", place, arrive, arrive, arrive)
            if id_ is None
            else _stop("visit", place, arrive, start, end, id_)
        )
    return stops


def _stop(kind: StopKind, place: Point, arrive: int, start: int, end: int, id_: str | None = None) -> Stop:
    return Stop(kind=kind, lat=place[0], lon=place[1], arrive=arrive, start=start, end=end, visit_id=id_)
