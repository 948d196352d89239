"""What earlier versions of a plan told the carers, so that the newest calendar can take it back."""

import datetime
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from hssp._model import Plan, Round
from hssp._model.plan import _Booking, _History
from hssp._model.settings import local_now
from hssp._model.words import DAY_MIN, name_key
from hssp._rules.resolving import resolve


def date_of(plan: Plan) -> datetime.date:
    """With no date set it is today, but for a night that was planned yesterday and is still running."""
    if plan.day.settings.date:
        return plan.day.settings.date
    now = local_now(plan.day.settings)
    yesterday = now.date() - datetime.timedelta(days=1)
    if plan._history.planned_on != yesterday:
        return now.date()
    is_running = DAY_MIN + now.hour * 60 + now.minute <= resolve(plan.day).last_end
    return yesterday if is_running else now.date()


def bookings(round_: Round) -> Iterator[_Booking]:
    """One for each stop. The first is the journey out, and the last the journey back."""
    seen: Counter[str] = Counter()
    for stop, following in pairwise((*round_.stops, round_.stops[-1])):
        seen[stop.kind] += 1
        start, end = {
            "start": (stop.end, stop.end + following.travel_min),
            "end": (stop.arrive - stop.travel_min, stop.arrive),
        }.get(stop.kind, (stop.start, stop.end))
        key = stop.visit_id or str(100 * round_.shift + seen[stop.kind])
        yield _Booking(carer=round_.carer, kind=stop.kind, key=key, start=start, end=end)


def _all_bookings(plan: Plan) -> dict[tuple[str, str, str], _Booking]:
    return {_identity(booking): booking for round_ in plan.rounds for booking in bookings(round_)}


def _identity(booking: _Booking) -> tuple[str, str, str]:
    return name_key(booking.carer), booking.kind, booking.key


def revision(plan: Plan) -> int:
    """Rises with every version. Calendars of plans that kept no history count by the re-plan's minute."""
    return max(plan._history.revision, 0 if plan.replanned_at is None else plan.replanned_at + 1)


def withdrawn(plan: Plan) -> list[_Booking]:
    """All that a carer has had and no longer has. For a plan that kept no history, its changes tell."""
    minute = plan.replanned_at or 0
    removed = (
        _Booking(carer=change.carer, kind="visit", key=change.visit_id, start=minute, end=minute)
        for change in plan.changes
        if change.kind == "removed"
    )
    former = {_identity(booking): booking for booking in (*removed, *plan._history.withdrawn)}
    standing = _all_bookings(plan) if former else {}
    return [booking for identity, booking in former.items() if identity not in standing]


def succeeding(old: Plan, new: Plan) -> Plan:
    """`new` as the next version of `old`."""
    given = [*withdrawn(new), *withdrawn(old), *_all_bookings(old).values()]
    history = _History(
        planned_on=date_of(old),
        revision=max(revision(old), revision(new)) + 1,
        withdrawn=tuple(given),
        by_hand=new._history.by_hand,
    )
    new = replace(new, _history=history)
    return replace(new, _history=replace(history, withdrawn=tuple(withdrawn(new))))


def replacing(old: Plan | None, new: Plan) -> Plan:
    """`new`, as the next version of `old` if the two are for the same date and patients."""
    if old is None or date_of(old) != date_of(new):
        return new
    homes = {(visit.lat, visit.lon) for visit in old.day.visits}
    return succeeding(old, new) if any((visit.lat, visit.lon) in homes for visit in new.day.visits) else new
