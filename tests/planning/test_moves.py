"""Picking a visit up, and dropping it."""

from dataclasses import replace

import pytest
from inside import improved
from rotas import random_rota
from support import OFFICE, A, F, at

import hssp
from hssp import Carer, Day, InputError, Search, Visit
from hssp._planning.solve import travel_of
from hssp._revising.drops import Mover
from hssp._revising.hand_moves import Adjuster


def planned(visits, carers):
    plan = hssp.plan(Day(visits=visits, carers=carers, office=OFFICE))
    return Adjuster(plan, travel_of(plan))


def call(id_, opens, closes=None, **more):
    return Visit(id=id_, **{**A, "minutes": 30, "earliest": at(opens), "latest": at(closes or opens), **more})


def where(plan, id_):
    return {one.carer: stop.start for one in plan.rounds for stop in one.stops if stop.visit_id == id_}


def again(plan):
    return Adjuster(plan, travel_of(plan))


def test_each_shift_can_take_it_or_says_why_not():
    able = {"skills": ["peg"]}
    carers = [Carer(name=name, **able) for name in ("Ann", "Cy", "Ed")]
    carers += [Carer(name="Bo", **F, **able), Carer(name="Dee", end=at("09:00"), **able), Carer(name="Flo")]
    visits = [call("V", "09:00", preferred=["Ann"], **able), call("W", "09:00", pinned=["Ed"], **F)]
    offers = Mover(planned(visits, carers), "V").offers()
    assert [(offer.shift, offer.obstacle) for offer in offers] == [
        ("Cy", ""),
        ("Bo", ""),
        ("Ed", "busy"),
        ("Dee", "off-shift"),
        ("Flo", "skills"),
    ]


def test_a_chosen_time_is_kept_within_the_window_and_through_later_changes():
    adjuster = planned(
        [call("V", "09:00", "11:00", preferred=["Ann"]), call("W", "14:00", "15:00")],
        [Carer(name="Ann"), Carer(name="Bo")],
    )
    assert where(Mover(adjuster, "V").drop("Ann", at("12:30")).planned, "V") == {"Ann": at("11:00")}
    assert where(Mover(adjuster, "V").drop("Ann", at("08:00")).planned, "V") == {"Ann": at("09:00")}
    moved = Mover(adjuster, "V").drop("Bo", at("10:05")).planned
    later = Mover(again(moved), "W").drop("Bo").planned
    assert where(later, "V") == {"Bo": at("10:05")}
    assert where(improved(later, Search()), "V") == {"Bo": at("10:05")}
    assert later.day == adjuster.plan.day


@pytest.mark.parametrize("two_rows", [False, True])
def test_a_double_up_moves_as_a_pair(two_rows):
    visit = call("V", "09:00", "12:00", name="Pat", carers=1 if two_rows else 2)
    adjuster = planned(
        [visit, *[replace(visit, id="W")] * two_rows], [Carer(name=name) for name in ("Ann", "Bo", "Cy")]
    )

    def pair(plan):
        return where(plan, "V") | where(plan, "W")

    (one, other), (idle,) = pair(adjuster.plan), {"Ann", "Bo", "Cy"} - pair(adjuster.plan).keys()
    moved = Mover(adjuster, "V", one).drop(idle, at("11:00"))
    assert (pair(moved.planned), moved.newly_broken) == ({idle: at("11:00"), other: at("11:00")}, ())
    with pytest.raises(InputError, match="already on this visit"):
        Mover(adjuster, "V", one).drop(other)
    left_out = adjuster.move("V", []).planned
    assert pair(left_out) == {}
    assert len(pair(Mover(again(left_out), "V").drop(idle).planned)) == 2


def test_a_drop_that_cannot_be_lawful_names_the_rule():
    adjuster = planned([call("V", "09:00")], [Carer(name="Ann"), Carer(name="Bo", start=at("12:00"))])
    assert [fault.rule for fault in Mover(adjuster, "V").drop("Bo").newly_broken] == ["window"]


@pytest.mark.parametrize("seed", range(25))
def test_a_shift_that_is_lit_takes_the_visit_lawfully_at_any_time(seed):
    plan = hssp.plan(random_rota(seed, 14, 5), Search(generations=1))
    if seed % 3 == 0:
        plan = hssp.replan(plan, at=10 * 60, search=Search(generations=1))
    adjuster = again(plan)
    for id_ in adjuster.movable[-3:]:
        for offer in Mover(adjuster, id_).offers():
            for minute in () if offer.obstacle else (None, 6 * 60 + 37 * seed):
                moved = Mover(adjuster, id_).drop(offer.shift, minute)
                assert moved.newly_broken == ()
                assert adjuster.situation.outset(offer.shift).shift.carer in [
                    carer for half in adjuster.halves(id_) for carer in where(moved.planned, half)
                ]
