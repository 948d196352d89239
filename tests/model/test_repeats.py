"""Repeats against a plain twin that walks the calendar, and rows that stop or replace others."""

import calendar
import datetime
import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

import hssp
from hssp import Carer, Day, Settings, Visit
from hssp._model.day import left_out
from hssp._model.due import CarerDiary, VisitDiary
from hssp._model.notes import kind_of
from hssp._saved import dumps, loads

MONDAY, QUICK = datetime.date(2027, 1, 4), hssp.Search(generations=1, threads=1)
WEEK = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
ORDINALS = ("first", "second", "third", "fourth", "last")


def on(day):
    return MONDAY + datetime.timedelta(day)


def pat(id_="pat", at=None, **fields):
    window = {} if at is None else {"earliest": at * 60 - 15, "latest": at * 60 + 15}
    return Visit(id=id_, **{"name": "Pat", "lat": 51.59, "lon": -3.0, **window, **fields})


def due(*rows, days=7, **settings):
    """For each date, the rows' numbers."""
    diary = VisitDiary(rows, Settings(**settings))
    return [[rows.index(row) for row in diary.split(on(day))[0]] for day in range(days)]


def walked(unit, step, start, days, dates):
    """Counts days, Mondays and firsts of the month, one date after another."""
    count, found = 0, []
    for date in (date for date in dates if date >= start):
        count += date > start and {"day": True, "week": date.weekday() == 0, "month": date.day == 1}[unit]
        length, is_named = calendar.monthrange(date.year, date.month)[1], WEEK[date.weekday()] in days
        if unit == "day":
            is_on = is_named or not days
        elif unit == "week":
            is_on = is_named if days else date.weekday() == start.weekday()
        elif not days:
            is_on = date.day == min(start.day, length)
        else:
            is_on = is_named and (
                date.day + 7 > length if start.day > 28 else (date.day - 1) // 7 == (start.day - 1) // 7
            )
        found += [date] * (is_on and count % step == 0)
    return found


@pytest.mark.parametrize("seed", range(60))
def test_repeats_fall_on_the_dates_that_a_walk_through_five_years_finds(seed):
    draw, dates = random.Random(seed), [on(day) for day in range(-400, 1450)]
    unit, step, start = ("day", "week", "month")[seed % 3], draw.randint(1, 6), draw.choice(dates[:500])
    start = start.replace(month=1, day=draw.choice([29, 30, 31])) if seed % 12 == 11 else start
    start = max(start, dates[0])
    days, skipped = draw.sample(WEEK, draw.choice([0, 0, 1, 3])), sorted(draw.sample(dates[500:700], 2))
    fields = {"repeat": f"Every {step} {unit}s", "from_date": start, "days": days, "skip_dates": [skipped]}
    wanted = [date for date in walked(unit, step, start, days, dates) if not skipped[0] <= date <= skipped[1]]
    assert wanted
    for diary in (
        VisitDiary([pat(**fields)], Settings()),
        CarerDiary([Carer(name="Bo", **fields)], Settings()),
    ):
        assert [date for date in dates if diary.split(date)[0]] == wanted


@pytest.mark.parametrize("ordinal", range(5))
def test_a_weekday_of_the_month_needs_no_first_date(ordinal):
    row = pat(repeat=f"{ORDINALS[ordinal]} friday of the month")
    months = [(year, month) for year in range(2027, 2031) for month in range(1, 13)]
    fridays = [[week[4] for week in calendar.monthcalendar(*month) if week[4]] for month in months]
    wanted = [
        datetime.date(*month, own[ordinal if ordinal < 4 else -1])
        for month, own in zip(months, fridays, strict=True)
    ]
    assert VisitDiary([row], Settings()).next_dates(row, datetime.date(2027, 1, 1), 48) == wanted


@pytest.mark.parametrize(
    ("fields", "days"),
    [
        ({"repeat": "alternate days", "from_date": on(-1)}, [1, 3, 5, 7, 9, 11, 13]),
        ({"repeat": "fortnightly", "from_date": on(-7), "days": ("Mon", "Thu")}, [7, 10]),
        ({"repeat": "once", "from_date": on(2)}, [2]),
        ({"repeat": "as required"}, []),
        ({"repeat": "RRULE:FREQ=WEEKLY;BYDAY=TU,SU;UNTIL=20270112T000000Z"}, [1, 6, 8]),
        ({"repeat": "freq=daily;interval=5;count=2", "from_date": on(1)}, [1, 6]),
        ({"week": 2, "days": ("Fri",)}, [4]),
        ({"week": 1, "days": ("Sat",), "repeat": "every 4 weeks"}, [12]),
        ({"paused_from": on(2), "paused_until": on(12)}, [0, 1, 13]),
        ({"paused_from": on(2)}, [0, 1]),
    ],
)
def test_other_patterns(fields, days):
    assert [day for day, rows in enumerate(due(pat(**fields), days=14, week_one=on(10))) if rows] == days


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"repeat": "now and then"}, "is not a repeat"),
        ({"repeat": "FREQ=HOURLY"}, "is not a repeat"),
        ({"repeat": "FREQ=DAILY;INTERVAL=0"}, "is not a repeat"),
        ({"repeat": "FREQ=WEEKLY;BYDAY=XX"}, "is not a repeat"),
        ({"repeat": "fortnightly", "days": ("Mon",)}, "counts from a first date"),
        ({"repeat": "weekly"}, "counts from a first date"),
        ({"repeat": "first Monday of the month", "days": ("Tue",)}, "falls on no date"),
        ({"repeat": "weekly", "date": MONDAY}, "for one visit or date"),
        ({"times_a_week": 3, "days": ("Mon", "Tue")}, "Name more days"),
        ({"week": 1}, "--week-one"),
        ({"holidays": False}, "--holidays"),
    ],
)
def test_what_cannot_be_settled_is_refused(fields, words):
    with pytest.raises(hssp.InputError, match=words):
        Day(visits=[pat(**fields)])


def test_public_holidays_include_the_days_that_stand_in_for_them():
    row = pat(days=WEEK[:5], holidays=False)
    dates = VisitDiary([row], Settings(holidays="gb-eng")).next_dates(row, datetime.date(2027, 12, 24), 2)
    assert [date.day for date in dates] == [24, 29]
    with pytest.raises(hssp.InputError, match="GB-WLS"):
        Settings(holidays="GB-Cymru")


def test_a_stopped_row_stops_the_call_with_its_id_or_time_or_else_all():
    am, noon = pat("am", 8), pat("noon", 12)
    both, other = [0, 1], pat("x", 12, name="Sam", status="cancelled", date=on(1))
    assert due(am, noon, other, pat("y", 12, status="cancelled", date=on(2)), days=4) == [
        both,
        both,
        [0],
        both,
    ]
    assert due(am, noon, pat("am", status="cancelled", date=on(1)), days=3) == [both, [1], both]
    stay = pat("y", status="in hospital", from_date=on(1), to_date=on(16))
    assert due(am, noon, stay, days=18) == [both, *[[]] * 16, both]
    day = Day(visits=[am, noon, stay], settings=Settings(date=on(1)))
    assert [(one.visit.id, one.cause) for one in left_out(day)] == [
        ("am", "in hospital"),
        ("noon", "in hospital"),
    ]


def test_an_old_package_stops_no_later_one_and_doubtful_rows_are_named():
    old = pat("old", status="cancelled", from_date=on(-400))
    assert due(pat(from_date=on(-30)), old, days=1) == [[0]]
    alone = pat(status="paused", from_date=on(1), to_date=on(2))
    stray = pat("y", 15, status="cancelled", date=on(1))
    for rows, kind in (([alone], "stopped-row-alone"), ([pat("am", 8), stray], "stops-nothing")):
        (note,) = VisitDiary(rows, Settings()).doubts()
        assert (kind_of(note), note[:3]) == (kind, "Pat")


def test_a_dated_row_takes_the_place_of_the_one_with_its_id_and_any_other_is_a_further_call():
    moved, extra = pat("am", 10, from_date=on(1), to_date=on(2)), pat("y", 15, date=on(2))
    assert due(pat("am", 8), moved, extra, days=4) == [[0], [1], [1, 2], [0]]
    day = Day(visits=[pat("am", 9), moved, pat("z", 12, status="cancelled", date=on(4)), pat("noon", 12)])
    week = hssp.plan_week(day, 7, QUICK, start=MONDAY)
    starts = [
        [stop.start // 60 for one in plan.rounds for stop in one.stops if stop.visit_id]
        for plan in week.plans
    ]
    assert [len(own) for own in starts] == [2, 2, 2, 2, 1, 2, 2]
    assert [min(visit.earliest for visit in plan.day.visits) for plan in week.plans[:3]] == [525, 585, 585]
    assert (hssp.check(week), loads(dumps(week))) == ((), week)


def test_a_carer_whom_one_row_avoids_goes_to_none_of_the_patients_calls():
    carers = [Carer(name="Kay", lat=51.59, lon=-3.0), Carer(name="Bo", lat=51.7, lon=-3.0)]
    rows = [pat("am", 9, avoid=("Kay",), days=("Sun",)), pat("noon", 12)]
    plan = hssp.plan(day := Day(visits=rows, carers=carers, settings=Settings(date=MONDAY)), QUICK)
    assert [one.carer for one in plan.rounds] == ["Bo"]
    assert any("Kay for Pat" in note for note in plan.warnings)
    (entry,) = hssp.plan(replace(day, visits=[pat("noon", 12, pinned=("Kay",))]), QUICK).unassigned
    assert "Kay is to be avoided" in entry.reason


def test_an_older_plan_keeps_a_visit_that_a_stopped_row_would_now_stop():
    data = json.loads((Path(__file__).parents[1] / "fixtures/plan-v3.json").read_text(encoding="utf-8"))
    day, before = data["day"], loads(json.dumps(data).encode())
    stop = {"id": "stop", "status": "cancelled", "date": day["settings"]["date"], "after": None}
    day["not_due"].append(day["visits"][0] | stop | {"min_gap": None, "max_gap": None})
    plan = loads(json.dumps(data).encode())
    assert (plan.day.visits, plan.rounds, hssp.check(plan)) == (
        before.day.visits,
        before.rounds,
        hssp.check(before),
    )
    assert loads(dumps(plan)) == plan
