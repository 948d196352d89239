"""What a plan had to assume, so that the coordinator can check it."""

from collections.abc import Iterator

from hssp._nights import is_early
from hssp._terms import Terms
from hssp._words import DAY_MIN, NOON, clock, count, day_words, duration, listing

_LONGEST_USUAL_SHIFT_MIN = 18 * 60
_EVENING = 20 * 60


def doubts(terms: Terms, left_out: set[str]) -> Iterator[str]:
    day = terms.day
    if day.office is None and any(shift.base == terms.office for shift in terms.shifts):
        lat, lon = terms.office
        yield f"No office was given, so rounds start from the patients' centre, {lat:.5f}, {lon:.5f}."
    if day.carers is None and (skilled := sum(bool(visit.skills) for visit in day.visits)):
        yield (
            f"Skills are asked for on {count(skilled, 'visit')}. "
            "With no carers list, every carer is taken to have them."
        )
    if orphans := [
        f"{visit.id} (after {visit.after})"
        for visit in day.visits
        if visit.after in left_out and visit.id not in left_out
    ]:
        yield f"Planned although the call before is unassigned: {listing(orphans)}."
    yield from _twelve_hour_slips(terms)
    yield from _which_night(terms)
    yield from _after_midnight(terms)


def _twelve_hour_slips(terms: Terms) -> Iterator[str]:
    for shift in terms.shifts:
        whose = f"{shift.carer}'s" if terms.day.carers else "The"
        if shift.end > DAY_MIN and shift.end - shift.start > _LONGEST_USUAL_SHIFT_MIN:
            yield (
                f"{whose} shift lasts {duration(shift.end - shift.start)}, from {clock(shift.start)} to "
                f"{clock(shift.end)} the next day. Check its start and end."
            )
        if (rest := shift.rest) and rest.latest < shift.start <= rest.earliest + NOON < shift.end:
            yield (
                f"{whose} break, from {clock(rest.earliest)}, is outside the shift, so none is planned. "
                f"If it means {clock(rest.earliest + NOON)}, write that."
            )


def _which_night(terms: Terms) -> Iterator[str]:
    """Beside an evening shift, one in the small hours could be the night before or the night after."""
    settings = terms.day.settings
    early = [shift for shift in terms.shifts if shift.start >= DAY_MIN or is_early(shift.start, shift.end)]
    has_evening = any(shift.start < DAY_MIN and shift.end >= _EVENING for shift in terms.shifts)
    if settings.next_morning is None and early and (has_evening or early[0].start >= DAY_MIN):
        hours = listing(f"{shift.carer} ({clock(shift.start)} to {clock(shift.end)})" for shift in early)
        when, other = (
            ("after the coming midnight", "--same-day")
            if early[0].start >= DAY_MIN
            else ("in the night before the evening's shifts", "--next-morning")
        )
        date = f", on {day_words(settings.date, early[0].start)}" if settings.date else ""
        yield f"Taken to work {when}{date}: {hours}. If that is wrong, give {other}."


def _after_midnight(terms: Terms) -> Iterator[str]:
    """With day shifts and night shifts, an early hour could be on either morning."""
    visits = [visit.id for visit in terms.day.visits if terms.is_next_morning(visit)]
    if visits and terms.first_start < NOON:
        yield f"Taken to be after the coming midnight: {listing(visits, 20)}."
