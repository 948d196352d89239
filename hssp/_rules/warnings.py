"""What a plan had to assume, so that the coordinator can check it."""

from collections.abc import Iterator

from hssp._model import Note
from hssp._model.nights import is_early
from hssp._model.visit import label
from hssp._model.words import DAY_MIN, NOON, clock, day_words
from hssp._rules.resolving import ResolvedDay

_LONGEST_USUAL_SHIFT_MIN = 18 * 60
_EVENING = 20 * 60


def assumptions(resolved: ResolvedDay, left_out: set[str]) -> Iterator[Note]:
    day = resolved.day
    if day.office is None and any(shift.base == resolved.office for shift in resolved.shifts):
        yield Note("no-office", lat=resolved.office[0], lon=resolved.office[1])
    if day.settings.timetables and all(shift.mode != "transit" for shift in resolved.shifts):
        yield Note("timetable-unused")
    if day.carers is None and (skilled := sum(bool(visit.skills) for visit in day.visits)):
        yield Note("skills-assumed", visits=skilled)
    if orphans := [v for v in resolved.visits.values() if v.after in left_out and v.id not in left_out]:
        yield Note(
            "earlier-call-unassigned",
            visits=[f"{label(v)} (after {resolved.label(v.after or '')})" for v in orphans],
        )
    if day.carers is None and (gendered := sum(bool(visit.carer_gender) for visit in day.visits)):
        yield Note("gender-assumed", visits=gendered)
    for id_, partner in resolved.sequencing.partners.items():
        if id_ < partner:
            both = list(dict.fromkeys(map(resolved.label, (id_, partner))))
            yield Note("typed-twice", visits=both, alike=len(both) == 1)
    if overlaps := resolved.sequencing.overlaps:
        yield Note(
            "calls-overlap",
            pairs=[f"{resolved.label(one)} with {resolved.label(other)}" for one, other in overlaps[:100]],
        )
    if (change := resolved.clock_change) and any(
        change.lost_between(one.start, one.end) for one in resolved.shifts
    ):
        yield Note("clocks-change", at=change.minute, forward=change.forward_min > 0)
    yield from _twelve_hour_slips(resolved)
    yield from _which_night(resolved)


def _twelve_hour_slips(resolved: ResolvedDay) -> Iterator[Note]:
    for shift in resolved.shifts:
        carer, minutes = shift.carer if resolved.day.carers else None, shift.end - shift.start
        if shift.end > DAY_MIN and minutes > _LONGEST_USUAL_SHIFT_MIN:
            yield Note("long-shift", carer=carer, minutes=minutes, start=shift.start, end=shift.end)
        if (rest := shift.rest) and rest.latest < shift.start <= rest.earliest + NOON < shift.end:
            yield Note("break-outside-shift", carer=carer, earliest=rest.earliest, meant=rest.earliest + NOON)


def _which_night(resolved: ResolvedDay) -> Iterator[Note]:
    """Beside an evening shift, a small hour could be in the night before or the night after."""
    settings, shifts = resolved.day.settings, resolved.shifts
    early = [shift for shift in shifts if shift.start >= DAY_MIN or is_early(shift.start, shift.end)]
    has_evening = any(shift.start < DAY_MIN and shift.end >= _EVENING for shift in shifts)
    if settings.next_morning is None and early and (has_evening or early[0].start >= DAY_MIN):
        yield Note(
            "early-shifts",
            later=early[0].start >= DAY_MIN,
            date=settings.date and day_words(settings.date, early[0].start),
            shifts=[f"{shift.carer} ({clock(shift.start)} to {clock(shift.end)})" for shift in early],
        )
    visits = [label(visit) for visit in resolved.day.visits if resolved.is_next_morning(visit)]
    if visits and resolved.first_start < NOON:
        yield Note("after-midnight", visits=visits)
