"""Timed orders as rounds of stops, with their legs measured."""

from dataclasses import replace
from itertools import pairwise

from hssp._model import Mode, Point, Round, Stop
from hssp._model.plan import StopKind, point_of
from hssp._planning.timing import Timing
from hssp._rules.situation import Orders, Outset, Situation
from hssp._travel import Travel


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
            if here != there:
                leg = found[shift.mode][travel.index[here], travel.index[there]]
                commute = (
                    shift.commute_out
                    if number <= calls[0]
                    else shift.commute_home
                    if number > calls[-1]
                    else None
                )
                row[number] = replace(
                    row[number],
                    travel_min=int(travel.whole_minutes(shift.mode, here, there)),
                    travel_km=leg.km,
                    shape=leg.shape,
                    commute=commute is not None,
                )
    return tuple(
        Round(carer=outset.shift.carer, stops=tuple(row), shift=outset.shift.number)
        for outset, row in zip(outsets, rows, strict=True)
    )


def _stops(situation: Situation[Travel], outset: Outset, timing: Timing) -> list[Stop]:
    shift, minutes_of = outset.shift, situation.resolved.minutes
    times, visits, legs = timing.times[shift.name], timing.visits[shift.name], timing.legs[shift.name]
    calls = [
        (v.id, point_of(v), start, start + minutes_of(v))
        for v, start in zip(visits, times.starts, strict=True)
    ]
    planned = [
        (stop.visit_id, point_of(stop), stop.start, stop.end) for stop in outset.ahead if stop.visit_id
    ]
    if outset.ahead and planned == calls and shift.carer not in situation.amended:
        # A re-plan leaves an untouched round exactly as its carer has it, break and all.
        return [*outset.done, *outset.ahead]
    stops = list(outset.done)
    if not stops:
        leave = times.arrivals[0] - int(situation.travel.whole_minutes(shift.mode, shift.base, calls[0][1]))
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
            way_min = int(situation.travel.whole_minutes(shift.mode, point_of(stops[-1]), place))
            arrive = (
                max(times.arrivals[-1] - legs[-1], stops[-1].end) + way_min
                if calls
                else max(arrive, stops[-1].end + way_min)
            )
        stops.append(
            _stop("end", place, arrive, arrive, arrive)
            if id_ is None
            else _stop("visit", place, arrive, start, end, id_)
        )
    return stops


def _stop(kind: StopKind, place: Point, arrive: int, start: int, end: int, id_: str | None = None) -> Stop:
    return Stop(kind=kind, lat=place[0], lon=place[1], arrive=arrive, start=start, end=end, visit_id=id_)
