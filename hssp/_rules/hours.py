"""Carers' time by date: their pay, and their rest between working days."""

import datetime
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from hssp._model import Note, Plan, Round
from hssp._model.outside import _Worked
from hssp._model.paid import PaidTime, Timed, paid_time
from hssp._model.plan import timed
from hssp._model.week import date_in_week
from hssp._model.words import day_words, name_key
from hssp._rules.span_plan import SpanPlan, spanned


class Hours(NamedTuple):
    """One carer's day, for payroll. Care and waiting are as the clock shows them."""

    date: datetime.date
    carer: str
    care_min: int
    travel_min: int
    wait_min: int
    clock_min: int
    """Gained or lost as the clocks changed."""
    paid_min: int
    travel_km: float


def total_paid(rounds: Iterable[Round]) -> PaidTime:
    return _sum(paid_time(timed(round_.stops)) for round_ in rounds)


def _sum(parts: Iterable[PaidTime]) -> PaidTime:
    return PaidTime(*map(sum, zip((0, 0, 0), *parts, strict=True)))


def hours_of(plan: Plan) -> list[Hours]:
    """For each carer who has a round. A night shift belongs to the date on which it is listed."""
    by_carer: dict[str, list[tuple[Round, Round]]] = {}
    for shown, real in zip(plan.rounds, spanned(plan).rounds, strict=True):
        by_carer.setdefault(shown.carer, []).append((shown, real))
    found = []
    for carer, rounds in by_carer.items():
        by_clock = _sum(
            paid_time(
                [Timed(s.kind, s.start, max(s.start, s.end), s.travel_min, s.commute) for s in shown.stops]
            )
            for shown, _ in rounds
        )
        paid_min, km = sum(total_paid(real for _, real in rounds)), sum(one.travel_km for one, _ in rounds)
        found.append(Hours(date_in_week(plan), carer, *by_clock, paid_min - sum(by_clock), paid_min, km))
    return found


def worked_in(plan: SpanPlan) -> list[_Worked]:
    by_day: dict[tuple[str, int], list[Round]] = {}
    for round_ in plan.rounds:
        by_day.setdefault((name_key(round_.carer), plan.day_of(round_)), []).append(round_)
    epoch = plan.span.line.epoch
    return [
        _Worked(
            carer=carer,
            date=plan.span.date(day),
            paid_min=sum(total_paid(rounds)),
            away=(
                epoch + min(one.stops[0].end for one in rounds),
                epoch + max(one.stops[-1].arrive for one in rounds),
            ),
            on_duty=(epoch + min(map(_on_duty_from, rounds)), epoch + max(map(_on_duty_until, rounds))),
        )
        for (carer, day), rounds in by_day.items()
    ]


def _on_duty_from(round_: Round) -> int:
    return round_.stops[1].start if round_.stops[1].commute else round_.stops[0].end


def _on_duty_until(round_: Round) -> int:
    return round_.stops[-2].end if round_.stops[-1].commute else round_.stops[-1].arrive


def between_dates(plan: SpanPlan) -> Iterator[Note]:
    """The warnings that no one date can give."""
    span = plan.span
    for shift in span.shifts if span.day.carers else ():
        before = span.shifts_of(shift.carer)[shift.number - 1]
        if before.day < shift.day and shift.start < before.end:
            times = {"end": span.line.wall(before.end), "start": span.line.wall(shift.start)}
            yield Note("shifts-overlap", carer=shift.carer, date=day_words(span.date(before.day)), **times)
    if span.length == 1 and not span.outside.worked:
        return
    names, least = (
        {name_key(one.carer): one.carer for one in plan.rounds},
        round(span.day.settings.rest_hours * 60),
    )
    worked = sorted((*span.outside.worked, *worked_in(plan)), key=lambda one: (one.carer, one.date))
    pairs = ((one, following) for one, following in pairwise(worked) if one.carer == following.carer)
    for one, following in sorted(pairs, key=lambda pair: pair[1].date):
        is_ours = any(span.day_of(own.date) in span.days for own in (one, following))
        if is_ours and one.on_duty and following.on_duty and following.on_duty[0] - one.on_duty[1] < least:
            minutes = max(0, following.on_duty[0] - one.on_duty[1])
            yield Note(
                "short-rest",
                carer=names[one.carer],
                minutes=minutes,
                date=day_words(following.date),
                least=least,
            )
