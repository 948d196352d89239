"""Repeats, pauses and a choice of days, as the app takes them."""

import datetime
from dataclasses import replace
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import hssp
from hssp._model.due import is_dated
from hssp._saved.kept import Kept, keep, recall
from hssp._ui import jobs
from hssp._ui.calendar_choices import regions
from hssp._ui.inputs import file_source
from hssp._ui.lists_tab import as_table
from hssp._ui.replan_tab import further_call

MONDAY = datetime.date(2027, 1, 4)


class App:
    def __init__(self, rows):
        self.page = AppTest.from_file(Path(__file__).parents[2] / "app.py", default_timeout=120).run()
        self.space = space = self.page.session_state["workspace"]
        jobs.use(space.jobs)
        space.inputs = space.inputs.with_settings(date=MONDAY)
        space.take_visits(file_source(rows.encode(), "v.csv"))
        self.settle()

    def settle(self):
        self.page.run()
        while self.space.jobs.get("job"):
            self.page.run()
        assert not self.page.exception

    def control(self, label):
        controls = (*self.page.date_input, *self.page.selectbox, *self.page.button)
        return next((one for one in controls if one.label == label), None)


def test_the_first_week_and_the_holidays_are_asked_for_only_when_needed():
    plain = App("lat,lon\n51.7,-1.2\n")
    assert (plain.control("A date in week 1"), plain.control("Public holidays")) == (None, None)
    app = App("name,lat,lon,week,holidays\nAl,51.7,-1.2,1,no\nBo,51.71,-1.2,2,\n")
    assert len(app.space.inputs.faults) == 2
    app.control("A date in week 1").set_value(MONDAY)
    app.control("Public holidays").set_value("GB-WLS")
    app.settle()
    assert [visit.name for visit in app.space.plan.day.visits] == ["Al"]
    keep(Kept(settings=app.space.inputs.settings))
    assert (recall().settings.week_one, recall().settings.holidays) == (MONDAY, "GB-WLS")
    assert regions()["GB-WLS"] == "Wales, United Kingdom"


@pytest.mark.parametrize("fixed", ["", "Bo,51.71,-1.2,\n"])
def test_a_choice_of_days_offers_a_week(fixed):
    app = App(f"name,lat,lon,times_a_week\nAl,51.7,-1.2,2\n{fixed}")
    app.control("Plan a week").click()
    app.settle()
    assert [visit.name for plan in app.space.week.plans for visit in plan.day.visits].count("Al") == 2
    assert app.control("Plan a week") is None


def test_the_editor_gives_back_every_pattern():
    app = App(
        "name,lat,lon,repeat,from_date,skip_dates,times_a_week,paused_from\n"
        "Al,51.7,-1.2,every 3 days,2027-01-04,2027-01-07,,\nBo,51.71,-1.2,,,,2,2027-02-01\n"
    )
    before = app.space.inputs.day
    header, listed = app.space.inputs.listed["visits"]
    app.space.take_edited(as_table(header, list(listed.items()), "Visits"), None)
    app.settle()
    assert app.space.inputs.day == before


def test_a_further_call_has_none_of_the_standing_rows_dates():
    row = hssp.Visit(id="a", lat=0, lon=0, from_date=MONDAY, holidays=False, paused_from=MONDAY)
    assert not is_dated(further_call([replace(row, repeat="weekly"), row]))
    assert not is_dated(further_call([replace(row, times_a_week=2)]))
