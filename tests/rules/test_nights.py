"""Which night a shift in the small hours is on."""

import datetime
import json

import pytest
from support import OFFICE, A, at

import hssp
from hssp import Carer, Day, Settings, Visit
from hssp._planning.history import date_of
from hssp._saved import dumps, loads

EVE, OWL = Carer(name="Eve", start=at("20:00"), end=at("23:59")), Carer(name="Owl", start=0, end=at("08:00"))
VISITS = [Visit(id=time, **A, earliest=at(time), latest=at(time)) for time in ("21:00", "02:00")]


def planned(carers, **settings):
    settings = Settings(**{"date": datetime.date(2027, 1, 5), **settings})
    return hssp.plan(Day(visits=VISITS, carers=carers, office=OFFICE, settings=settings))


@pytest.mark.parametrize(
    ("carers", "chosen", "start", "says"),
    [
        (
            [EVE, OWL],
            None,
            "26:00",
            "after the coming midnight, on Wednesday 6 January: Owl (00:00 to 08:00)",
        ),
        ([EVE, OWL, Carer(name="Day")], None, "02:00", "on Tuesday 5 January: Owl (00:00 to 08:00)"),
        ([EVE, OWL], False, "02:00", None),
        ([EVE, OWL, Carer(name="Day")], True, "26:00", None),
    ],
)
def test_the_night_is_named_and_can_be_chosen(carers, chosen, start, says):
    plan = planned(carers, next_morning=chosen)
    assert plan.rounds[1].stops[1].start == at(start)
    told = [warning for warning in plan.warnings if "Owl" in warning]
    assert [says in warning for warning in told] == [True] * bool(says)
    assert loads(dumps(plan)) == plan


def test_a_plan_of_format_1_stays_on_the_night_that_it_was_made_for(request):
    plan = loads((request.config.rootpath / "tests/fixtures/plan-v1-night.json").read_bytes())
    assert (plan.rounds[1].stops[1].start, hssp.check(plan)) == (at("02:00"), ())
    assert json.loads(dumps(plan))["day"]["settings"]["next_morning"] is False


@pytest.mark.parametrize(
    ("now", "day"), [("2027-01-05 23:00", 5), ("2027-01-06 03:00", 5), ("2027-01-06 09:00", 6)]
)
def test_an_undated_night_keeps_its_date_until_it_is_over(monkeypatch, now, day):
    monkeypatch.setattr("hssp._planning.views.local_now", lambda _: datetime.datetime(2027, 1, 5, 19))
    plan = loads(dumps(planned([EVE, OWL], date=None)))
    monkeypatch.setattr("hssp._planning.history.local_now", lambda _: datetime.datetime.fromisoformat(now))
    assert date_of(plan) == datetime.date(2027, 1, day)
