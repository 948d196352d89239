"""What holds between the dates of a week: weekly hours, rest, and the figures that count over all of them."""

import datetime
import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from hssp._model import Day, Fault, InputError, Note, Plan, Round, Violation
from hssp._model.day import _Elsewhere
from hssp._model.due import nothing_due, split_visits
from hssp._model.errors import checks_arguments
from hssp._model.geography import centre, km_between
from hssp._model.plan import point_of
from hssp._model.week import MAX_DAYS, MAX_WEEK_VISITS, Week, date_in_week, date_on
from hssp._model.words import DAY_MIN, clock, count, date_words, day_words, duration, name_key
from hssp._rules.costs import shared_cost
from hssp._rules.patients import standing_key
from hssp._rules.resolving import resolve


class Hours(NamedTuple):
    """One carer's day, for payroll."""

    date: datetime.date
    carer: str
    care_min: int
    travel_min: int
    wait_min: int
    clock_min: int
    """Gained or lost as the clocks changed."""
    travel_km: float

    @property
    def paid_min(self) -> int:
        return self.care_min + self.travel_min + self.wait_min + self.clock_min


def days_of(day: Day, start: datetime.date, days: int) -> list[Day]:
    """The standing lists on each of these dates that has visits."""
    if not 1 <= days <= MAX_DAYS:
        raise InputError(f"The number of days is {days}. Give 1 to {MAX_DAYS}.")
    rows, dates = (*day.visits, *day.not_due), [start + datetime.timedelta(days=n) for n in range(days)]
    due = {date: split_visits(rows, date)[0] for date in dates}
    if (total := sum(map(len, due.values()))) > MAX_WEEK_VISITS:
        raise InputError(
            f"The {days} days have {count(total, 'visit')}; the most is {MAX_WEEK_VISITS:,}. "
            "Plan fewer days, or split them by area."
        )
    if not total:
        raise InputError(nothing_due("visit", start, rows))
    homes = [point_of(visit) for visits in due.values() for visit in visits]
    office = day.office or centre(homes)
    if day.office is None and day.settings.roads:
        office = min(set(homes), key=functools.partial(km_between, office))  # the centre may be in a field
    found, faults = [], []
    for date in (date for date in dates if due[date]):
        # Other dates' own rows are in their own plans.
        followed = {visit.after for visit in due[date]}
        own = tuple(row for row in rows if row.date in (None, date) or row.id in followed)
        try:
            found.append(
                replace(
                    day,
                    visits=own,
                    not_due=(),
                    office=office,
                    settings=replace(day.settings, date=date),
                    _elsewhere=_Elsewhere(),
                )
            )
        except InputError as error:
            faults += [
                replace(one, where=one.where and f"{date_words(date)}: {one.where}") for one in error.faults
            ]
    if faults := faults or list(_overlapping_shifts(found)):
        raise InputError(faults)
    return found


def _overlapping_shifts(days: Sequence[Day]) -> Iterator[Fault]:
    for day, following in pairwise(days):
        apart_min = (date_on(following) - date_on(day)).days * DAY_MIN
        for shift in resolve(day).shifts if day.carers else ():
            for later in resolve(following).shifts_of(shift.carer)[:1]:
                if later.start + apart_min < shift.end:
                    message = (
                        f"the shift runs until {clock(shift.end)}, "
                        f"but the next day's starts at {clock(later.start)}. Correct one of the two."
                    )
                    yield Fault(f"{shift.carer} on {date_words(date_on(day))}", message)


def monday_of(date: datetime.date) -> datetime.date:
    return date - datetime.timedelta(days=date.weekday())


def hours_of(plan: Plan) -> list[Hours]:
    """For each carer who has a round. A night shift belongs to the date on which it is listed."""
    change, by_carer = resolve(plan.day).clock_change, dict[str, list[Round]]()
    for round_ in plan.rounds:
        by_carer.setdefault(round_.carer, []).append(round_)
    return [
        Hours(
            date_in_week(plan),
            carer,
            sum(round_.care_min for round_ in rounds),
            sum(round_.travel_min for round_ in rounds),
            sum(round_.paid_wait_min for round_ in rounds),
            -sum(map(change.lost_by, rounds)) if change else 0,
            sum(round_.travel_km for round_ in rounds),
        )
        for carer, rounds in by_carer.items()
    ]


def paid_on(plan: Plan) -> Counter[str]:
    """Minutes, by `name_key`."""
    return Counter({name_key(hours.carer): hours.paid_min for hours in hours_of(plan)})


def paid_elsewhere(
    date: datetime.date, paid: Mapping[datetime.date, Mapping[str, int]]
) -> tuple[tuple[str, int], ...]:
    """On the other dates from Monday to Sunday."""
    total: Counter[str] = Counter()
    for other, minutes in paid.items():
        total.update(minutes if other != date and monday_of(other) == monday_of(date) else {})
    return tuple(sorted(total.items()))


def _paid_by_date(week: Week) -> dict[datetime.date, Mapping[str, int]]:
    before = {week.start - datetime.timedelta(days=1): dict(week._paid_before)}
    return {**before, **{date_in_week(plan): paid_on(plan) for plan in week.plans}}


def in_context(week: Week, day: Day) -> Day:
    """A day of the week, told what the other dates hold, so that it can be worked on by itself."""
    met: dict[object, set[str]] = {}
    for plan in week.plans:
        visits = resolve(plan.day).visits
        for round_ in plan.rounds if date_in_week(plan) != day.settings.date else ():
            for id_ in round_.visit_ids:
                met.setdefault(standing_key(visits[id_]), set()).add(round_.carer)
    firsts = {standing_key(visit): visit.id for visit in reversed(day.visits)}
    faces = tuple((id_, tuple(sorted(met[key]))) for key, id_ in firsts.items() if key in met)
    elsewhere = _Elsewhere(paid=paid_elsewhere(date_on(day), _paid_by_date(week)), faces=faces)
    return day if elsewhere == day._elsewhere else replace(day, _elsewhere=elsewhere)


def settled(week: Week) -> Week:
    """With each date told of the others, and its cost and warnings brought up to date."""
    parts = [(resolve(plan.day), plan.rounds) for plan in week.plans]
    cost = sum(
        plan.cost - shared_cost([part]) for plan, part in zip(week.plans, parts, strict=True)
    ) + shared_cost(parts)
    kept = [note for note in week.warnings if getattr(note, "kind", "") != "short-rest"]
    plans = tuple(replace(plan, day=in_context(week, plan.day)) for plan in week.plans)
    return replace(week, plans=plans, cost=cost, warnings=(*kept, *_short_rests(week)))


@checks_arguments
def with_plan(week: Week, plan: Plan) -> Week:
    """The week with this plan in the place of its date's."""
    if (date := plan.day.settings.date) not in week.dates:
        raise InputError(
            "That plan is not for one of the week's dates. Give one that was taken from the week."
        )
    plans = [*(other for other in week.plans if date_in_week(other) != date), plan]
    return settled(replace(week, plans=tuple(sorted(plans, key=date_in_week))))


def with_settings(week: Week, **changes: Any) -> Week:
    """For settings on which no round depends, or for the same roads in another place."""

    def changed(day: Day) -> Day:
        return replace(day, settings=replace(day.settings, **changes))

    plans = tuple(replace(plan, day=changed(plan.day)) for plan in week.plans)
    return replace(week, day=changed(week.day), plans=plans)


def rests(week: Week) -> Iterator[tuple[str, Plan, int]]:
    """A carer, a working day, and the real minutes since they got back from the one before."""
    back: dict[str, tuple[Plan, int]] = {}
    for plan in week.plans:
        for carer in dict.fromkeys(round_.carer for round_ in plan.rounds):
            rounds = [round_ for round_ in plan.rounds if round_.carer == carer]
            if name_key(carer) in back:
                before, ended = back[name_key(carer)]
                leaves = (
                    min(map(_on_duty_from, rounds))
                    + DAY_MIN * (date_in_week(plan) - date_in_week(before)).days
                )
                change = resolve(before.day).clock_change
                yield carer, plan, leaves - ended - (change.lost_between(ended, leaves) if change else 0)
            back[name_key(carer)] = plan, max(map(_on_duty_until, rounds))


def _on_duty_from(round_: Round) -> int:
    return round_.stops[1].start if round_.stops[1].commute else round_.stops[0].end


def _on_duty_until(round_: Round) -> int:
    return round_.stops[-2].end if round_.stops[-1].commute else round_.stops[-1].arrive


def _short_rests(week: Week) -> Iterator[Note]:
    for carer, plan, minutes in rests(week):
        if minutes < (least := round(plan.day.settings.rest_hours * 60)):
            yield Note(
                "short-rest",
                carer=carer,
                minutes=max(0, minutes),
                date=day_words(date_in_week(plan)),
                least=least,
            )


def week_violations(week: Week, check: Callable[[Plan], Iterable[Violation]]) -> Iterator[Violation]:
    """Each date's by `check`, and then those that no one date can show."""
    for plan in week.plans:
        for fault in check(replace(plan, day=replace(plan.day, _elsewhere=_Elsewhere()))):
            if fault.rule != "weekly-hours":
                yield replace(fault, message=f"{day_words(date_in_week(plan))}: {fault.message}")
    totals: dict[tuple[datetime.date, str], int] = Counter()
    for date, paid in _paid_by_date(week).items():
        for carer, minutes in paid.items():
            totals[monday_of(date), carer] += minutes
    limits = {
        (monday_of(date_in_week(plan)), name_key(shift.carer)): (shift.carer, shift.weekly_paid_min)
        for plan in week.plans
        for shift in resolve(plan.day).shifts
        if shift.weekly_paid_min is not None
    }
    for key, (carer, most) in limits.items():
        if totals[key] > most:
            paid_time = f"{duration(totals[key])} of paid time in the week from {day_words(key[0])}"
            yield Violation(
                "weekly-hours", f"{carer} has {paid_time}; the most allowed is {duration(most)}.", carer
            )
    for carer, plan, minutes in rests(week):
        if minutes < 0:
            yield Violation(
                "shift",
                f"{carer} leaves on {day_words(date_in_week(plan))} before the last round is over.",
                carer,
            )
