"""The proof as the planner calls it: on a plan and its travel model."""

import dataclasses
import re
import subprocess
import sys
import threading

import pytest
from support import OFFICE, A, F

import hssp
from hssp._model import Carer, Day, Plan, Round, Settings, Stop, Unassigned, Visit
from hssp._proof import prove, solver, why_not

OPTIMAL = "Optimal: no shorter plan exists with these carers."
VISITS = (Visit(id="a1", **A), Visit(id="f1", **F), Visit(id="a2", **A), Visit(id="f2", **F))
MIXED = [["a1", "f1"], ["a2", "f2"]]


def plan_of(rounds, visits=VISITS, carers=None, **settings):
    """The proof reads only the order of the visits, so the stops have no real times."""
    settings = Settings(**{"detour": 1, "max_visits": 2, **settings})
    day = Day(visits=visits, office=OFFICE, carers=carers, settings=settings)
    stop = Stop(kind="visit", **A, arrive=0, start=0, end=0)
    stops = [tuple(dataclasses.replace(stop, visit_id=visit_id) for visit_id in ids) for ids in rounds]
    return Plan(day=day, rounds=tuple(Round(carer=f"Carer {n}", stops=s) for n, s in enumerate(stops, 1)))


def proved(plan, **options):
    new = prove(plan, **options)
    return new.proof, None if new.rounds == plan.rounds else sorted(
        sorted(one.visit_ids) for one in new.rounds
    )


@pytest.mark.parametrize("carers", [None, tuple(Carer(name=f"Carer {n}") for n in (1, 2, 3))])
def test_a_shorter_plan_is_handed_back_and_proved(carers):
    proof, shorter = proved(plan_of(MIXED, carers=carers))
    assert shorter == [["a1", "a2"], ["f1", "f2"]]
    assert (proof.optimal, proof.message) == (True, OPTIMAL)
    assert proof.lower_bound_min == pytest.approx(2 * (1.78 + 19.8), abs=0.05)


def test_the_best_plan_is_left_alone():
    proof, shorter = proved(plan_of([["a1", "a2"], ["f1", "f2"]]))
    assert (proof.message, shorter) == (OPTIMAL, None)


@pytest.mark.parametrize(("shift_min", "pairs_the_far_visits"), [(160, True), (159, False)])
def test_a_shorter_plan_must_fit_the_shift_in_whole_minutes(shift_min, pairs_the_far_visits):
    visits = tuple(dataclasses.replace(v, minutes=60 if v.id[0] == "f" else 30) for v in VISITS)
    proof, shorter = proved(plan_of(MIXED, visits, end=8 * 60 + shift_min))
    assert proof.optimal
    assert shorter == ([["a1", "a2"], ["f1", "f2"]] if pairs_the_far_visits else None)


def test_a_listed_carer_without_a_round_may_be_given_one():
    visits = (*VISITS, Visit(id="f3", **F), Visit(id="f4", **F))
    visits = tuple(dataclasses.replace(v, minutes=30 if v.id[0] == "f" else 200) for v in visits)
    rounds, terms = [["a1", "f1", "f2"], ["a2", "f3", "f4"]], {"max_visits": 4, "end": 8 * 60 + 310}
    carers = tuple(Carer(name=f"Carer {n}") for n in (1, 2, 3))
    assert proved(plan_of(rounds, visits, **terms))[1] is None
    assert proved(plan_of(rounds, visits, carers, **terms))[1] is None
    terms["aim"] = "travel"  # a further shift is then free
    assert proved(plan_of(rounds, visits, carers, **terms))[1] == [["a1"], ["a2"], ["f1", "f2", "f3", "f4"]]


def test_visits_at_the_office_need_no_travel():
    proof, _ = proved(plan_of([["here"]], (Visit(id="here", lat=OFFICE[0], lon=OFFICE[1]),)))
    assert (proof.message, proof.lower_bound_min) == (OPTIMAL, 0)


def test_without_a_proof_the_gap_is_given(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_WALK_WORK", 0)
    proof, shorter = proved(plan_of(MIXED))
    assert (proof.optimal, shorter) == (False, None)
    percent = float(re.fullmatch(r"Within ([\d.]+)% of the best possible\.", proof.message)[1])
    assert percent == pytest.approx(100 * (19.8 - 1.78) / (19.8 + 1.78), abs=0.2)


def test_progress_is_reported_and_a_stop_is_obeyed():
    stop = threading.Event()
    proof, shorter = proved(plan_of(MIXED), progress=lambda doing, share: stop.set(), stop=stop)
    assert (proof.optimal, proof.lower_bound_min, shorter) == (False, None, None)
    assert proof.message == "No bound was reached in the time given."


def with_rule(**rule):
    return plan_of(MIXED, (*VISITS[:3], dataclasses.replace(VISITS[3], **rule)), carers=pair())


def pair(**second):
    return Carer(name="Carer 1"), Carer(name="Carer 2", **second)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (with_rule(latest=600), "time windows"),
        (with_rule(earliest=0), "time windows"),
        (with_rule(skills=("hoist",)), "skills"),
        (with_rule(carers=2), "double-ups"),
        (with_rule(after="a1"), "must follow"),
        (with_rule(preferred=("Carer 1",)), "preferred"),
        (with_rule(avoid=("Carer 1",)), "avoid"),
        (with_rule(pinned=("Carer 1",)), "pinned"),
        (plan_of(MIXED, carers=pair(break_minutes=30, break_earliest=720, break_latest=780)), "breaks"),
        (plan_of(MIXED, carers=pair(end=900)), "different shifts"),
        (plan_of(MIXED, carers=pair(**A)), "starting points"),
        (plan_of(MIXED, carers=pair(mode="bike")), "ways of travelling"),
        (plan_of(MIXED, carers=pair(max_visits=3)), "different caps"),
        (plan_of(MIXED, carers=pair(), max_visits=None), "no cap"),
        (plan_of(MIXED, fairness=0.5), "fairness"),
        (dataclasses.replace(plan_of(MIXED), continuity=0.0), "previous carers"),
        (dataclasses.replace(plan_of(MIXED), replanned_at=600), "re-planned"),
        (
            dataclasses.replace(plan_of(MIXED), unassigned=(Unassigned(visit_id="f2", reason=""),)),
            "1 visit un",
        ),
    ],
)
def test_other_days_are_told_why_it_does_not_apply(plan, words):
    proof, shorter = proved(plan)
    assert words in why_not(plan)
    assert (proof.optimal, proof.lower_bound_min, proof.message, shorter) == (
        False,
        None,
        why_not(plan),
        None,
    )


@pytest.mark.parametrize("kind", [Visit, Carer, Settings, Day])
def test_a_field_that_the_proof_has_never_heard_of_stops_it(kind):
    grown = dataclasses.make_dataclass("Grown", [("pets", int, 0)], bases=(kind,), frozen=True, kw_only=True)

    def with_pets(pets):
        day = plan_of(MIXED, carers=pair()).day
        new = {
            type(old): grown(**vars(old), pets=pets)
            for old in (day, day.settings, day.visits[0], day.carers[0])
            if type(old) is kind
        }
        parts = {
            "visits": (new.get(Visit, day.visits[0]), *day.visits[1:]),
            "carers": (new.get(Carer, day.carers[0]), day.carers[1]),
            "settings": new.get(Settings, day.settings),
        }
        return dataclasses.replace(plan_of(MIXED), day=new.get(Day) or dataclasses.replace(day, **parts))

    assert why_not(with_pets(0)) is None
    assert "pets" in why_not(with_pets(2))


def test_the_solver_and_its_kernels_load_only_when_asked():
    code = "import sys, hssp._proof; sys.exit(bool({'highspy', 'hssp._search.pricing'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_public_proof_turns_a_shorter_plan_into_a_lawful_timetable():
    plan = hssp.prove(plan_of(MIXED))
    assert plan.proof.message == OPTIMAL
    assert plan.cost == pytest.approx(plan.proof.lower_bound_min)
    assert sorted(sorted(round_.visit_ids) for round_ in plan.rounds) == [["a1", "a2"], ["f1", "f2"]]
    assert hssp.check(plan) == ()
