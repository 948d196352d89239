"""Visits whose dates the planner chooses, judged by the calendar alone."""

import datetime
import random
from dataclasses import replace
from itertools import combinations

import pytest
from typer.testing import CliRunner

import hssp
from hssp import Carer, Day, Settings, Visit
from hssp._cli import commands
from hssp._export.not_due import not_due
from hssp._model.notes import kind_of
from hssp._read import carers_csv, visits_csv
from hssp._revising.changes import NewLists
from hssp._revising.list_merging import corrected
from hssp._revising.revise import revise
from hssp._saved import dumps, loads

QUICK = hssp.Search(generations=1, threads=1)
MONDAY, OFFICE = datetime.date(2027, 1, 4), (51.58, -3.0)
WEEK = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
WORKDAYS, BO = WEEK[:5], (Carer(name="Bo"),)


def on(day):
    return MONDAY + datetime.timedelta(day)


def pat(id_="pat", north=0.01, **fields):
    return Visit(id=id_, name=id_.title(), lat=OFFICE[0] + north, lon=OFFICE[1], **{"minutes": 45, **fields})


def lists(*visits, carers=BO, **settings):
    settings = Settings(date=MONDAY, time_zone="Europe/London", **settings)
    return Day(visits=visits, carers=carers, office=OFFICE, settings=settings)


def planned(day, days=7, first=0, previous=None):
    week = hssp.plan_week(day, days, QUICK, start=on(first), previous=previous)
    assert hssp.check(week) == ()
    assert loads(dumps(week)) == week
    return week


def days_of(week, id_="pat"):
    return sorted(
        {
            (plan.day.settings.date - MONDAY).days + stop.start // 1440
            for plan in week.plans
            for round_ in plan.rounds
            for stop in round_.stops
            if stop.visit_id == id_
        }
    )


def said(week, kind):
    return "".join(note for note in week.warnings if kind_of(note) == kind)


def are_apart(days):
    return all((other - one) % 7 not in (1, 6) for one, other in combinations(days, 2))


@pytest.mark.parametrize("times", range(1, 8))
@pytest.mark.parametrize("carers", [BO, None])
def test_so_many_visits_are_made_on_different_days_and_spread(times, carers):
    week = planned(lists(pat(times_a_week=times), carers=carers))
    assert len(days := days_of(week)) == sum(len(plan.day.visits) for plan in week.plans) == times
    assert times > 3 or are_apart(days)


def test_neighbouring_days_are_used_only_where_the_weekdays_leave_no_other_way():
    assert len(days_of(planned(lists(pat(times_a_week=3, days=WEEK[:4]))))) == 3
    assert days_of(planned(lists(pat(times_a_week=2, days=("Mon", "Sat", "Sun"))))) == [0, 5]


def test_the_days_are_chosen_with_the_rounds():
    far = [pat("ann", 0.2, days=("Tue", "Sat")), pat("al", -0.2, days=("Mon", "Wed", "Thu", "Fri", "Sun"))]
    assert days_of(planned(lists(pat(north=0.21, times_a_week=2), *far, aim="travel"))) == [1, 5]


def test_a_date_on_which_the_patient_has_another_call_at_that_time_is_passed_over():
    nurse = replace(pat(days=("Mon", "Wed", "Thu", "Sat", "Sun"), earliest=600, latest=610), id="nurse")
    day = lists(pat(times_a_week=2, earliest=600, latest=615), nurse, carers=[*BO, Carer(name="Cy")])
    assert days_of(planned(day)) == [1, 4]


@pytest.mark.parametrize("tie", [{"earliest": 600, "latest": 720}, {"after": "pat", "min_gap": 120}])
def test_two_rows_that_belong_together_get_the_same_days(tie):
    first = pat(times_a_week=2, earliest=600, latest=720)
    others = [pat(f"p{n}", -n / 50, times_a_week=1) for n in range(5)]
    week = planned(
        lists(first, *others, replace(pat(times_a_week=2), id="two", **tie), carers=[*BO, Carer(name="Cy")])
    )
    assert len(days_of(week)) == 2
    assert days_of(week) == days_of(week, "two")


def test_a_visit_goes_where_a_carer_who_may_go_is_on_duty():
    carers = Carer(name="Bo"), Carer(name="Cy", skills=("physio",), days=("Mon", "Tue", "Thu"))
    week = planned(lists(pat(times_a_week=3, days=WORKDAYS, skills=("physio",)), carers=carers))
    assert len(days_of(week)) == 2
    assert "Pat (pat), 1 by Sunday 10 January" in said(week, "too-few-days")


def test_a_visit_that_fits_on_no_day_is_listed_as_unassigned():
    week = planned(lists(pat(times_a_week=2, skills=("physio",)), pat("al")))
    assert [entry.visit_id for plan in week.plans for entry in plan.unassigned] == ["pat", "pat"]


def test_one_visit_is_made_by_its_date_and_once_only():
    day = lists(pat(from_date=on(2), due_by=on(6)), pat("al", from_date=on(0), due_by=on(40)), pat("jo"))
    first = week = planned(day)
    assert [len(days_of(first)), len(days_of(first, "al"))] == [1, 1]
    assert 2 <= days_of(first)[0] <= 6
    for monday in (7, 14, 21, 28, 35):
        week = planned(day, first=monday, previous=week)
        assert days_of(week) == days_of(week, "al") == []


def test_a_visit_that_can_wait_pushes_out_none_and_is_said_to_be_owed():
    full = Carer(name="Bo", max_visits=1)
    week = planned(lists(pat(due_by=on(20), priority=3), pat("al"), carers=[full]))
    assert (days_of(week), days_of(week, "al")) == ([], list(range(7)))
    assert not any(plan.unassigned for plan in week.plans)
    assert "Pat (pat), 1 by Sunday 24 January" in said(week, "still-owed")


def test_the_same_days_are_kept_from_week_to_week():
    visits = [pat(f"p{n}", n / 100, times_a_week=1 + n % 3) for n in range(9)]
    drawn = pat("new", 0.3, date=on(9))
    fortnight, first = planned(lists(*visits, drawn), 14), planned(lists(*visits))
    second = planned(lists(*reversed(visits), drawn), first=7, previous=first)
    for visit in visits:
        days = days_of(fortnight, visit.id)
        assert [day + 7 for day in days[: visit.times_a_week]] == days[visit.times_a_week :]
        assert [day + 7 for day in days_of(first, visit.id)] == days_of(second, visit.id)


@pytest.mark.parametrize("cut", range(2, 6))
@pytest.mark.parametrize("times", [1, 2, 3])
def test_a_week_in_two_parts_has_all_its_visits_and_says_what_is_owed(cut, times):
    day = lists(pat(times_a_week=times), pat("al"))
    first = planned(day, cut)
    second = planned(day, 7 - cut, cut, first)
    days = days_of(first) + days_of(second)
    assert len(days) == times
    assert are_apart(days)
    assert bool(said(first, "still-owed")) == bool(days_of(second))
    assert not said(second, "earlier-days-unknown")
    assert "Pat" in said(planned(day, 7 - cut, cut), "earlier-days-unknown")


def test_a_date_taken_from_a_week_knows_the_other_chosen_days():
    week = planned(lists(pat(times_a_week=1, days=WEEK[:2]), pat("al")))
    (entry,) = not_due(week.on(on(4)))
    assert entry.cause == "for other days"
    (entry,) = not_due(week.on(on(1 - days_of(week)[0])))
    assert entry.words.startswith("planned for")


def test_a_pause_that_was_typed_in_outlasts_a_corrected_file():
    was, paused = lists(pat(), pat("al")), pat(paused_from=on(0), paused_until=on(2))
    _, found = corrected(was, lists(paused, pat("al")), lists(pat(), pat("al", minutes=30)))
    assert (found.day.visits, found.day.not_due) == ((pat("al", minutes=30),), (paused,))


def test_a_single_day_plans_none_unasked():
    plan = hssp.plan(lists(pat(times_a_week=2), pat("al")), QUICK)
    assert [visit.id for visit in plan.day.visits] == ["al"]
    asked = hssp.replan(plan, at=0, add=plan.day.not_due, search=QUICK)
    assert {id_ for round_ in asked.rounds for id_ in round_.visit_ids} == {"pat", "al"}
    with pytest.raises(hssp.InputError, match="--days 7"):
        hssp.plan(lists(pat(times_a_week=2)), QUICK)


def test_a_dated_row_is_one_of_the_weeks_and_a_stay_in_hospital_takes_its_days():
    assert 3 in (days := days_of(planned(lists(pat(times_a_week=2), pat(date=on(3))))))
    assert len(days) == 2
    stay = replace(pat(status="in hospital", from_date=on(0), to_date=on(3)), id="stay")
    assert days_of(planned(lists(pat(times_a_week=2), stay))) == [4, 6]


def test_a_visit_that_loses_its_carer_moves_to_another_day_and_both_are_told():
    week = planned(lists(pat(times_a_week=1, days=WORKDAYS), pat("al", days=("Mon",)), aim="travel"))
    assert days_of(week) == [0]
    after = hssp.replan_week(week, absent=["Bo"], first=on(0), last=on(3), search=QUICK)
    assert (days_of(after), hssp.check(after)) == ([4], ())
    assert [change.kind for change in after.on(on(4)).changes] == ["added"]
    assert "Pat (pat) from Monday 4 January" in said(after, "date-moved")


def test_a_cancelled_visit_is_not_made_up_for():
    day = lists(pat(times_a_week=2), pat("al"))
    first, second = days_of(week := planned(day))
    after = hssp.replan_week(week, cancel=["pat"], first=on(first), search=QUICK)
    assert (days_of(after), hssp.check(after)) == ([second], ())
    assert days_of(planned(day, previous=after)) == [second]


def test_new_lists_keep_the_chosen_days_and_the_past():
    week = planned(lists(pat(times_a_week=2), pat("al")))
    new = lists(pat(times_a_week=2, minutes=60), pat("al"), pat("jo", times_a_week=3))
    after = revise(week, [NewLists(new)], now=4 * 1440, search=QUICK).planned
    assert (days_of(after), days_of(after, "jo"), hssp.check(after)) == (days_of(week), [4, 6], ())


def test_a_visit_that_is_added_for_several_dates_has_its_days_chosen():
    week = planned(lists(pat("al")))
    after = hssp.replan_week(week, add=[pat(times_a_week=2)], first=on(2), last=on(6), search=QUICK)
    assert len(days := days_of(after)) == 2
    assert days[0] >= 2
    assert are_apart(days)


def test_the_check_counts_a_schedules_visits_and_their_days(tmp_path):
    day = lists(pat(times_a_week=2, days=WORKDAYS), pat("al"))
    (tmp_path / "visits.csv").write_text(visits_csv((*day.visits, *day.not_due), OFFICE))
    (tmp_path / "carers.csv").write_text(carers_csv(day.carers))

    def faults(*days):
        rows = [f"Bo,al,09:00,{on(n)}" for n in range(7)] + [f"Bo,pat,11:00,{on(n)}" for n in days]
        (tmp_path / "schedule.csv").write_text("\n".join(["carer,id,start,date", *rows]))
        files = [str(tmp_path / f"{name}.csv") for name in ("schedule", "visits", "carers")]
        return CliRunner().invoke(commands, ["check", *files[:2], "--carers", files[2]]).stdout

    assert faults(1, 4) == "No rule is broken.\n"
    assert "has 1 visit by Sunday 10 January, and is owed 2" in faults(1)
    assert "is owed only 2" in faults(0, 2, 4)
    assert "neighbouring days" in faults(1, 2)
    assert "pat is not due then" in faults(1, 5)


def test_the_check_misses_a_chosen_visit_that_a_week_lacks():
    week = planned(lists(pat(times_a_week=2)))
    assert [fault.rule for fault in hssp.check(replace(week, plans=week.plans[:1]))] == ["missing"]


def random_team(draw):
    def visit(number):
        days = draw.choice([(), WORKDAYS, WEEK[1:]])
        opens = draw.choice([None, None, 9 * 60, 14 * 60, 22 * 60, 3 * 60])
        first = draw.randrange(-3, 6)
        choice = {"times_a_week": draw.randint(1, 4)}
        choice = draw.choice([choice, choice, choice, {}, {"from_date": on(first), "due_by": on(first + 5)}])
        window = {} if opens is None else {"earliest": opens, "latest": opens + 90}
        north, carers = draw.uniform(-0.05, 0.05), draw.choice([1, 1, 1, 2])
        return pat(f"p{number}", north, days=days, carers=carers, **window, **choice)

    carers = [Carer(name=name, start=7 * 60, end=20 * 60) for name in ("Al", "Bo", "Cy")]
    carers += [Carer(name=name, start=21 * 60, end=6 * 60) for name in ("Di", "Ed")]
    return lists(*map(visit, range(10)), carers=carers, aim=draw.choice(["travel", "balanced"]))


@pytest.mark.parametrize("seed", range(10))
def test_random_teams_get_all_their_visits_spread_also_after_an_absence(seed):
    day = random_team(draw := random.Random(seed))
    week = planned(day, length := draw.choice([7, 14]))
    off = {"absent": draw.sample(["Al", "Bo", "Cy", "Di", "Ed"], 1), "first": on(draw.randrange(6))}
    after = hssp.replan_week(week, **off, at=draw.randrange(1440), search=QUICK)
    assert hssp.check(after) == ()
    for visit in (visit for visit in day.not_due if visit.times_a_week):
        for monday in range(0, length, 7):
            days, later = (
                [n for n in days_of(one, visit.id) if monday <= n < monday + 7] for one in (week, after)
            )
            # The first morning's night shift is in the plan before.
            assert len(days) == visit.times_a_week or (visit.earliest == 180 and said(week, "too-few-days"))
            assert len(later) <= visit.times_a_week
            assert visit.times_a_week > 3 or (are_apart(days) and are_apart(later))
            assert all(WEEK[n % 7] in (visit.days or WEEK) for n in days + later)
