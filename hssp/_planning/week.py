"""Planning several dates together, and repairing them when a carer is off for some."""

import datetime
import threading
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from hssp._model import Day, InputError, Note, Plan, Progress, Search
from hssp._model.day import _Elsewhere
from hssp._model.errors import checks_arguments
from hssp._model.progress import ProgressCallback
from hssp._model.settings import local_now
from hssp._model.week import Week, date_in_week, date_on, plans_of
from hssp._model.words import date_words, listing, name_key
from hssp._planning.fresh import after_previous, earlier_carers, keeping_carers, plan_day
from hssp._planning.merging import merged
from hssp._planning.pose import Places, Posed
from hssp._planning.replan import amend, replan
from hssp._planning.solve import lawful, solve
from hssp._rules.costs import weights_of
from hssp._rules.resolving import resolve
from hssp._rules.situation import Orders, Situation
from hssp._rules.weeks import days_of, in_context, monday_of, paid_elsewhere, paid_on, settled, with_plan
from hssp._travel import Travel, travel_for

# Without a carers list, this much goes on finding how few carers each date needs.
_COUNTING_SHARE = 0.5
_MENDING = Search(generations=1)


@checks_arguments
def plan_week(
    day: Day,
    days: int = 7,
    search: Search | None = None,
    *,
    start: datetime.date | None = None,
    previous: Week | Plan | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Week:
    """Plan the lists of `day` for so many dates together, from `start`, or else from the day's own date.

    With `previous`, patients keep its carers where that costs little, and its hours count if it reaches into
    the same week. `progress` and `stop` are as for `plan`.
    """
    search, watch = search or Search(), Progress(progress, stop)
    if search.method != "adaptive":
        raise InputError("The paper's method plans one day at a time. Use the adaptive method.")
    start = start or day.settings.date or local_now(day.settings).date()
    dated = days_of(day, start, days)
    travel = travel_for(dated[0], watch, others=dated[1:])
    situations = [Situation(one, travel) for one in dated]
    had = [earlier_carers(one, previous) for one in dated]
    paid_before = _paid_before(previous, start)
    firsts = [Orders({})] * len(dated)
    if day.carers is None:
        brief = _share(search, _COUNTING_SHARE / len(dated))
        firsts = [
            solve(one, brief, watch, keeping_carers(own), effort=_COUNTING_SHARE)[1]
            for one, own in zip(situations, had, strict=True)
        ]
        search = _share(search, 1 - _COUNTING_SHARE)

    from hssp._planning.joining import Joined
    from hssp._search.evolve import evolve

    places = Places(travel)
    posed = [
        Posed(one, keeping_carers(own), first.visits, places)
        for one, own, first in zip(situations, had, firsts, strict=True)
    ]
    is_same_week = monday_of(date_on(dated[0])) == monday_of(start)
    joined = Joined(posed, places, paid_before if is_same_week else {})
    is_one_job = day.carers or weights_of(day.settings).new_carer
    outcome = evolve(joined.job, search if is_one_job else _MENDING, watch, start=joined.rounds_of(firsts))
    plans = _timed(
        dated, list(joined.answers(outcome)), travel, {start - datetime.timedelta(days=1): paid_before}
    )
    office = resolve(dated[0]).office
    is_used = any(shift.base == office for one in dated for shift in resolve(one).shifts)
    return settled(
        Week(
            day=day,
            start=start,
            days=days,
            plans=tuple(after_previous(plan, previous, own) for plan, own in zip(plans, had, strict=True)),
            warnings=(Note("no-office", lat=office[0], lon=office[1]),) * (day.office is None and is_used),
            _paid_before=tuple(sorted(paid_before.items())),
            _report=outcome.report,
        )
    )


def _share(search: Search, share: float) -> Search:
    return replace(search, seconds=search.seconds and max(0.01, search.seconds * share))


def _paid_before(previous: Week | Plan | None, start: datetime.date) -> Counter[str]:
    paid: Counter[str] = Counter()
    if isinstance(previous, Week) and monday_of(start) <= previous.start <= start:
        paid.update(dict(previous._paid_before))
    for plan in plans_of(previous):
        if (date := plan.day.settings.date) and monday_of(start) <= date < start:
            paid.update(paid_on(plan))
    return paid


def _timed(
    days: Sequence[Day],
    answers: Sequence[tuple[Orders, Counter[str]]],
    travel: Travel,
    before: Mapping[datetime.date, Mapping[str, int]],
) -> list[Plan]:
    """Each date may use the weekly hours that earlier ones have left and later ones do not need."""
    paid, plans = {**before, **{date_on(day): own for day, (_, own) in zip(days, answers, strict=True)}}, []
    for day, (orders, _) in zip(days, answers, strict=True):
        situation = Situation(
            replace(day, _elsewhere=_Elsewhere(paid=paid_elsewhere(date_on(day), paid))), travel
        )
        # Where a call is left out, those on either side of it may have a gap to keep that was not posed.
        if situation.bridge(orders.served):
            plans.append(solve(situation, _MENDING, Progress(), start=orders)[0])
        else:
            plans.append(lawful(situation, orders))
        paid[date_on(day)] = paid_on(plans[-1])
    return plans


@checks_arguments
def replan_week(
    week: Week,
    *,
    absent: Iterable[str],
    first: datetime.date,
    last: datetime.date | None = None,
    at: int = 0,
    search: Search | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Week:
    """The week with these carers off from the minute `at` on `first` to the end of `last`, or of that date.

    As little else moves as can be, and each plan's `changes` say what its carers must be told.
    """
    absent, last, search = list(absent), last or first, search or Search()
    if not (first in week.dates and first <= last):
        raise InputError(
            f"The week runs from {date_words(week.start)} to {date_words(week.dates[-1])}. "
            "Give a first date in it, and a last one that is no earlier."
        )
    known = {name_key(name): name for plan in week.plans for name in carers_of(plan)}
    if strangers := [name for name in absent if name_key(name) not in known]:
        raise InputError(
            f"{listing(strangers)} is not one of this week's carers. "
            f"Choose from {listing(known.values(), 12, 'or')}."
        )
    dates = [date for date in map(date_in_week, week.plans) if first <= date <= last]
    for date in dates:
        plan = week.on(date)
        if off := [name for name in absent if name_key(name) in map(name_key, carers_of(plan))]:
            since = max(at if date == first else 0, plan.replanned_at or 0)
            own = _share(search, 1 / len(dates))
            repaired = replan(
                plan, at=since, absent=off, next_morning=False, search=own, progress=progress, stop=stop
            )
            week = with_plan(week, repaired)
    return week


def amend_week(week: Week, day: Day, search: Search, progress: Progress) -> Week:
    """The week with other standing lists or settings. Hand work, and what was changed on one date, stay."""
    office = day.office or week.plans[0].day.office
    was = {
        date_on(one): one
        for one in days_of(replace(week.day, office=week.plans[0].day.office), week.start, week.days)
    }
    now = {date_on(one): one for one in days_of(replace(day, office=office), week.start, week.days)}
    plans = {date_in_week(plan): plan for plan in week.plans}
    for date in sorted(plans.keys() - now.keys()):
        if plans[date].replanned_at is not None:
            raise InputError(
                f"{date_words(date)} has been re-planned, but now has no visits. Plan the week afresh."
            )
        del plans[date]
    for date, new in now.items():
        week = replace(week, plans=tuple(plans[one] for one in sorted(plans)) or week.plans)
        if date not in plans:
            plans[date] = plan_day(in_context(week, new), search, None, progress)
        elif (whole := merged(was[date], plans[date].day, new)) != plans[date].day:
            plans[date] = amend(plans[date], in_context(week, whole), _share(search, 1 / len(now)), progress)
    return settled(replace(week, day=day, plans=tuple(plans[date] for date in sorted(plans))))


def carers_of(plan: Plan) -> list[str]:
    return [one.carer for one in (resolve(plan.day).shifts if plan.day.carers else plan.rounds)]
