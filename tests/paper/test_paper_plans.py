"""Whole days through the published method."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from support import OFFICE, A, F

import hssp
from hssp import Carer, Day, InputError, Search, Settings, Visit
from hssp._paper import planning
from hssp._travel.planar import PlanarTravel

PAPER = Search(method="paper")


def scattered(count=45, **fields):
    places = np.random.default_rng(2).uniform(-0.04, 0.04, (count, 2)) + OFFICE
    visits = [Visit(id=f"V{n}", lat=lat, lon=lon) for n, (lat, lon) in enumerate(places.tolist())]
    return Day(visits=visits, office=OFFICE, **fields)


def test_45_visits_make_nine_lawful_rounds_with_their_convergence():
    plan = hssp.plan(scattered(), PAPER)
    assert [len(round_.visit_ids) for round_ in plan.rounds] == [5] * 9
    assert not plan.unassigned
    assert not hssp.check(plan)
    assert (plan._report.method, plan._report.generations) == ("paper", 250)
    seconds, costs = map(list, zip(*plan._report.convergence, strict=True))
    assert seconds == sorted(seconds)
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1] == pytest.approx(plan.cost)
    assert plan == hssp.plan(
        scattered(), replace(PAPER, crossover_percent=5, mutation_percent=20, population=4)
    )


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"population": 1},
        {"generations": 2},
        {"crossover_percent": 60},
        {"mutation_percent": 0},
        {"constructive": False},
        {"adaptive": False},
        {"two_opt": False},
    ],
)
def test_each_setting_reaches_the_search(change):
    assert hssp.plan(scattered(), replace(PAPER, **change)).cost != hssp.plan(scattered(), PAPER).cost


@pytest.mark.parametrize(("visits", "sizes"), [(1, [1]), (2, [2]), (7, [3, 4])])
def test_small_days(visits, sizes):
    assert sorted(len(round_.visit_ids) for round_ in hssp.plan(scattered(visits), PAPER).rounds) == sizes


def test_listed_carers_with_no_cap_share_the_visits():
    plan = hssp.plan(scattered(12, carers=[Carer(name="Ann"), Carer(name="Bo")]), PAPER)
    assert {round_.carer: len(round_.visit_ids) for round_ in plan.rounds} == {"Ann": 6, "Bo": 6}


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"earliest": 540}, "time windows"),
        ({"skills": ("hoist",)}, "skills"),
        ({"carers": 2}, "double-ups"),
        ({"after": "A"}, "must follow others"),
        ({"preferred": ("Ann",)}, "preferred carers"),
        ({"avoid": ("Ann",)}, "carers to avoid"),
        ({"pinned": ("Ann",)}, "pinned carers"),
    ],
)
def test_care_rules_are_refused_by_name(fields, named):
    day = Day(visits=[Visit(id="A", **A), Visit(id="F", **F, **fields)], carers=[Carer(name="Ann")])
    with pytest.raises(InputError, match=rf"{named} \(F\).*--method adaptive"):
        hssp.plan(day, PAPER)


def test_every_other_unkept_rule_is_named_at_once():
    resting = Carer(name="Bo", mode="bike", break_minutes=30, break_earliest=720, break_latest=780)
    day = scattered(4, carers=[Carer(name="Ann"), resting], settings=Settings(fairness=0.5))
    with pytest.raises(InputError, match=r"(?s)breaks \(Bo\).*ways of travelling.*fairness.*previous"):
        hssp.plan(day, PAPER, previous=hssp.plan(scattered(4), PAPER))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"carers": [Carer(name="Ann", max_visits=5)]}, "1 carer with 5 visits each cannot make 12"),
        ({"settings": Settings(max_visits=12)}, "shift's end at 18:00.*--max-visits"),
        ({"settings": Settings(visit_minutes=600)}, "V0.*longer than the shift"),
    ],
)
def test_a_day_that_does_not_fit_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        hssp.plan(scattered(12, **fields), PAPER)


def test_the_shift_outranks_distance():
    # The two long visits are neighbours, but no shift holds both.
    visits = [Visit(id=f"F{n}", minutes=300, **F) for n in (1, 2)] + [Visit(id=f"A{n}", **A) for n in (1, 2)]
    plan = hssp.plan(Day(visits=visits, office=OFFICE, settings=Settings(max_visits=2)), PAPER)
    assert [sorted(id_[0] for id_ in round_.visit_ids) for round_ in plan.rounds] == [["A", "F"]] * 2


def on_matrix(monkeypatch, day, minutes):
    travel = PlanarTravel([OFFICE, *((visit.lat, visit.lon) for visit in day.visits)], day.settings, ["car"])
    monkeypatch.setattr(travel, "_measure", lambda mode: np.array(minutes, np.float32))
    monkeypatch.setattr(planning, "travel_for", lambda *_: travel)
    return hssp.plan(day, PAPER)


def test_one_way_and_closed_streets(monkeypatch):
    minutes = [[0, 9, 9, 1], [1, 0, np.inf, 9], [9, 1, 0, 9], [9, 9, 1, 0]]
    assert on_matrix(monkeypatch, scattered(3), minutes).rounds[0].visit_ids == ("V2", "V1", "V0")


def test_a_visit_with_no_road_is_named(monkeypatch):
    with pytest.raises(InputError, match="V0: no road"):
        on_matrix(monkeypatch, scattered(1), [[0, 1], [np.inf, 0]])


def test_stopping_keeps_the_best_so_far():
    stop = threading.Event()
    plan = hssp.plan(
        scattered(), replace(PAPER, seconds=600), progress=lambda _, share: share and stop.set(), stop=stop
    )
    assert plan._report.stopped_early
    assert plan._report.generations == 1
    assert len(plan.rounds) == 9
