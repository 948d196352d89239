"""Everyone who is left out is named, once, in the summary, the workbook and their own page."""

import datetime
import io
import re
from dataclasses import replace

import openpyxl
import pytest

import hssp
from hssp._cli.terminal import summarise
from hssp._export import patient_week_file, patients_of_week, workbook_file
from hssp._export.not_due import not_due
from hssp._revising.list_differences import matched

MON, TUE, WED, THU, FRI = (datetime.date(2027, 1, day) for day in range(4, 9))
QUICK = hssp.Search(seconds=0.1)


def visit(id_, name, **more):
    return hssp.Visit(id=id_, name=name, lat=51.75 + len(name) / 500, lon=-1.25, minutes=20, **more)


ROWS = (
    visit("R1", "Pat Lee", earliest=540, latest=600),
    visit("R2", "Pat Lee", earliest=900, latest=960),
    visit("R3", "Pat Lee", status="in hospital", from_date=TUE, to_date=THU),
    visit("R4", "Pat Lee", status="cancelled", date=FRI, earliest=900, latest=960),
    visit("R5", "Al Ash", days=("Wed",), paused_from=MON),
    visit("R6", "Bo Birch", repeat="as required"),
    visit("R7", "Cy Cedarwood", times_a_week=2, days=("Mon", "Tue", "Fri")),
    visit("R8", "Di Dee", to_date=MON),
)
DAY = hssp.Day(visits=ROWS, office=(51.75, -1.26), settings=hssp.Settings(date=MON))


@pytest.fixture(scope="module")
def week():
    return hssp.plan_week(DAY, 7, QUICK)


def test_a_week_names_each_stay_once_even_on_dates_with_no_plan(week, capsys):
    assert WED not in [plan.day.settings.date for plan in week.plans]
    summarise(week)
    said = capsys.readouterr().err
    assert [line.strip() for line in said.splitlines() if "Not due:" in line] == [
        "Not due: Bo Birch, as required",
        "Not due: Pat Lee's 15:00 call, cancelled on Friday 8 January 2027",
        "Not due: Di Dee, ended on Monday 4 January 2027",
        "Not due: Pat Lee (2 calls), in hospital from Tuesday 5 January 2027 until Thursday 7 January 2027",
        "Not due: Al Ash, paused from Monday 4 January 2027 until further notice",
    ]
    assert "may be due" not in said.lower()
    rows = list(openpyxl.load_workbook(io.BytesIO(workbook_file(week)))["Not due"].values)
    assert [(row[0], row[3]) for row in rows if "hospital" in (row[2] or "")] == [
        ("R1, R2", "Tue 5 Jan to Thu 7 Jan")
    ]


def test_only_a_day_planned_alone_says_may_be_due(week, capsys):
    stopped = [visit(f"S{n}", f"Gone {n}", status="discharged") for n in range(30)]
    summarise(hssp.plan(replace(DAY, visits=(*DAY.visits, *stopped)), QUICK))
    said = capsys.readouterr().err
    assert "May be due: Cy Cedarwood, twice a week" in said
    assert all(f"{row.name} ({row.id})" in said for row in stopped)
    for plan in week.plans:
        assert "may be due" not in {one.cause for one in not_due(plan, week)}


def test_a_patients_page_says_why_nobody_comes(week):
    def page(name):
        (key,) = (key for key, own in patients_of_week(week).items() if own == name)
        return re.sub("<[^>]+>", "", patient_week_file(week, key).decode())

    assert page("Pat Lee").count("No visits: in hospital") == 3
    assert page("Pat Lee").count("No visit 15:00–16:00: cancelled") == 1
    assert page("Cy Cedarwood").count("No visits") == 5


def test_a_corrected_list_says_what_changed_on_other_dates():
    rows = [row for row in ROWS if row.id != "R3"]
    old = replace(DAY, visits=tuple(rows), not_due=())
    edits = {"R7": {"times_a_week": 1}, "R8": {"skip_dates": ((TUE, TUE), (THU, FRI))}}
    new = replace(old, visits=tuple(replace(row, **edits.get(row.id, {})) for row in ROWS), not_due=())
    found = matched(old, new)
    assert found.added == ("Pat Lee: in hospital from Tuesday 5 January 2027 until Thursday 7 January 2027",)
    assert found.changed == (
        "Di Dee: skip dates now Tuesday 5 January 2027 and from Thursday 7 January 2027 until "
        "Friday 8 January 2027, was empty",
        "Cy Cedarwood: times a week now 1, was 2",
    )
