"""Changing a plan: re-planning, moves by hand, pins, continuity and extra carers."""

from dataclasses import replace

import pytest
from inside import amend, improved
from support import OFFICE, A, F, at

import hssp
from hssp import Carer, Day, InputError, Search, Settings, Visit
from hssp._model import Progress
from hssp._planning.solve import travel_of
from hssp._revising.hand_moves import Adjuster
from hssp._revising.staffing import more_carers
from hssp._saved import dumps, loads

ANN, BO = Carer(name="Ann"), Carer(name="Bo")


def day(visits, carers=None, **settings):
    return Day(
        visits=visits, carers=carers, office=OFFICE, settings=Settings(detour=1, aim="travel", **settings)
    )


def fixed(id_, time, place=A, **more):
    return Visit(id=id_, **place, earliest=at(time), latest=at(time), **more)


def calls(plan):
    return {
        (round_.carer, stop.visit_id, stop.start)
        for round_ in plan.rounds
        for stop in round_.stops
        if stop.visit_id
    }


def adjuster(plan):
    return Adjuster(plan, travel_of(plan))


@pytest.fixture(scope="module")
def morning():
    visits = [
        fixed("a1", "09:00", pinned=["Ann"]),
        fixed("a2", "10:30", pinned=["Ann"]),
        fixed("a3", "14:00", preferred=["Ann"]),
        fixed("b1", "09:00", F),
        fixed("b2", "12:00", F, pinned=["Bo"]),
    ]
    return hssp.plan(day(visits, [ANN, BO]))


def test_a_new_visit_leaves_started_visits_and_pins_alone(morning):
    plan = hssp.replan(morning, at=at("11:00"), add=[Visit(id="new", **A, latest=at("12:00"))])
    assert calls(plan) - calls(morning) == {("Ann", "new", at("11:30"))}
    assert calls(morning) < calls(plan)
    assert [(change.carer, change.kind, change.message) for change in plan.changes] == [
        ("Ann", "added", "Takes new at 11:30.")
    ]


def test_an_absent_carer_finishes_their_visit_and_goes_home(morning):
    plan = hssp.replan(morning, at=at("11:00"), absent=["ann"])
    ann = plan.rounds[0]
    assert (ann.visit_ids, ann.stops[-1].arrive) == (("a1", "a2"), at("11:32"))
    assert [change.message for change in plan.changes] == [
        "No longer has a3 at 14:00: it goes to Bo.",
        "Takes a3 at 14:00, from Ann.",
    ]


def test_absence_lasts_through_later_replans(morning):
    first = hssp.replan(morning, at=at("10:00"), absent=["Ann"])
    assert "pinned to Ann, who is absent" in first.unassigned[0].reason
    second = hssp.replan(first, at=at("13:00"), cancel=["a2"], add=[fixed("late", "14:00")])
    assert [entry.visit_id for entry in second.unassigned] == ["late"]
    assert second.absences == (("Ann", at("10:00")),)
    with pytest.raises(InputError, match="last re-planned at 13:00"):
        hssp.replan(second, at=at("12:00"))


def test_a_carer_on_the_road_cannot_be_back_at_once():
    plan = hssp.plan(day([fixed("far", "09:00", F)], [ANN]))
    plan = hssp.replan(plan, at=at("08:55"), cancel=["far"], add=[Visit(id="near", **A)])
    assert calls(plan) == {("Ann", "near", at("09:19"))}


def test_no_news_means_no_changes(morning):
    plan = hssp.replan(morning, at=at("10:10"))
    assert (plan.rounds, plan.changes) == (morning.rounds, ())


@pytest.mark.parametrize("time", ["05:00", "23:00"])
def test_replanning_before_or_after_everything(morning, time):
    assert hssp.replan(morning, at=at(time)).rounds == morning.rounds


def test_cancelling_every_visit_leaves_an_empty_day(morning):
    plan = hssp.replan(morning, at=at("07:00"), cancel=[visit.id for visit in morning.day.visits])
    assert (plan.rounds, plan.unassigned, len(plan.changes)) == ((), (), 5)


def test_rounds_are_not_merged_just_to_spare_a_carer_who_is_on_duty_anyway():
    plan = hssp.plan(day([Visit(id=f"V{n}", **A) for n in range(4)], max_visits=2))
    new = hssp.replan(plan, at=at("07:00"), cancel=[round_.visit_ids[1] for round_ in plan.rounds])
    assert [change.kind for change in new.changes] == ["removed", "removed"]


def test_the_proof_declines_a_plan_that_breaks_a_rule():
    plan = hssp.plan(day([Visit(id=f"V{n}", **A) for n in range(4)], max_visits=2))
    overfull = adjuster(plan).move("V0", [("Carer 2", 0)]).planned
    assert "breaks a rule" in hssp.prove(overfull).proof.message


def test_a_cancellation_does_not_bring_other_visits_forward():
    plan = hssp.plan(day([Visit(id=f"V{n}", **A) for n in range(4)]))
    second = plan.rounds[0].visit_ids[1]
    new = hssp.replan(plan, at=at("08:30"), cancel=[second])
    assert calls(new) == {call for call in calls(plan) if call[1] != second}
    assert "is cancelled" in new.changes[0].message


def test_a_gap_to_a_started_visit_still_binds():
    plan = hssp.plan(day([fixed("first", "09:00")]))
    plan = hssp.replan(plan, at=at("11:00"), add=[Visit(id="second", **A, after="first", min_gap=240)])
    assert ("Carer 1", "second", at("13:00")) in calls(plan)


def test_without_a_list_a_further_carer_is_asked_for():
    plan = hssp.replan(
        hssp.plan(day([Visit(id=f"V{n}", **A) for n in range(5)])), at=at("09:30"), absent=["Carer 1"]
    )
    assert [len(round_.visit_ids) for round_ in plan.rounds] == [2, 3]
    assert "find Carer 2" in plan.warnings[-1]


def test_replanning_after_midnight():
    plan = hssp.plan(day([fixed("eve", "22:00"), fixed("dawn", "05:00")], start=at("21:00"), end=at("07:00")))
    plan = hssp.replan(plan, at=at("02:00"), add=[Visit(id="fall", **A)])
    assert ("Carer 1", "fall", at("26:00")) in calls(plan)


@pytest.mark.parametrize(
    ("news", "says"),
    [
        ({"absent": ["Cy"]}, "Cy is not one of this day's carers. Choose from Ann or Bo"),
        ({"cancel": ["zz"]}, "no visit has the id zz"),
        ({"cancel": ["a1"]}, "a1 began at 09:00"),
        ({"add": [Visit(id="a3", **A)]}, "same id"),
    ],
)
def test_bad_news_is_refused(morning, news, says):
    with pytest.raises(InputError, match=says):
        hssp.replan(morning, at=at("11:00"), **news)


def test_a_move_shows_its_times_travel_and_broken_rules(morning):
    lawful = adjuster(morning).move("a3", [("Bo", 2)])
    assert (lawful.newly_broken, lawful.planned.travel_min - morning.travel_min) == ((), 1)
    assert ("Bo", "a3", at("14:00")) in calls(lawful.planned)
    clash = adjuster(morning).move("b1", [("Ann", 1)])
    assert {fault.rule for fault in clash.newly_broken} == {"window"}
    assert clash.planned.travel_km - morning.travel_km == pytest.approx(18.0, abs=0.1)
    assert clash.planned.warnings[0].kind == "broken-rule"


def test_double_ups_in_opposite_orders_are_shown_as_broken_not_timed_for_ever():
    plan = hssp.plan(day([Visit(id=id_, **A, carers=2) for id_ in "VW"], [ANN, BO]))
    first = plan.rounds[0].visit_ids[0]
    assert {fault.rule for fault in adjuster(plan).move(first, [("Ann", 0), ("Bo", 1)]).newly_broken} == {
        "double-up"
    }


def test_hand_work_holds_while_the_rest_is_optimised():
    plan = hssp.plan(
        day(
            [Visit(id=f"A{n}", **A) for n in range(2)] + [Visit(id=f"F{n}", **F) for n in range(2)],
            max_visits=2,
        )
    )
    swapped = adjuster(plan).swap("A0", "F0").planned
    assert swapped.travel_km > plan.travel_km + 10
    better = improved(adjuster(swapped).held("F0", False), Search())
    assert better.travel_km == pytest.approx(plan.travel_km)
    assert {round_.carer: set(round_.visit_ids) for round_ in better.rounds} == {
        "Carer 1": {"F0", "F1"},
        "Carer 2": {"A0", "A1"},
    }


def test_patients_keep_yesterdays_carer_where_that_costs_little():
    near, far = Visit(id="R2", name="Near", **A), Visit(id="R3", name="Far", **F)
    yesterday = hssp.plan(day([replace(near, pinned=["Bo"]), replace(far, pinned=["Bo"])], [ANN, BO]))
    today = day([replace(far, id="R2"), replace(near, id="R3")], [replace(ANN, **F), BO])
    plan = hssp.plan(today, previous=yesterday)
    assert {round_.carer: round_.visit_ids for round_ in plan.rounds} == {"Ann": ("R2",), "Bo": ("R3",)}
    assert plan.continuity == 0.5


def test_how_many_more_carers_would_cover_the_day():
    visits = [
        *(fixed(f"V{n}", "09:00") for n in range(3)),
        fixed("peg", "12:00", skills=["peg"]),
        fixed("early", "08:05", F),
        fixed("endless", "09:00", minutes=1400),
    ]
    answer = more_carers(hssp.plan(day(visits, [ANN])), Progress())
    assert answer.beyond_help == ("endless",)
    assert answer.message.startswith("3 more carers would cover the rest of the day: one working ")
    hired = [
        Carer(name=f"New {number} {start}", start=start, end=end, skills=extra.skills)
        for number, extra in enumerate(answer.carers)
        for start, end in extra.hours
    ]
    assert [entry.visit_id for entry in hssp.plan(day(visits, [ANN, *hired])).unassigned] == ["endless"]


def test_more_carers_are_asked_for_only_the_hours_that_they_are_needed():
    ann = Carer(name="Ann", start=at("07:00"), end=at("22:00"))
    visits = [fixed(f"{time} {n}", time, minutes=30) for time in ("08:00", "20:00") for n in range(2)]
    noon = [fixed("noon", "12:00", F), fixed("bed", "22:30", minutes=30)]
    answer = more_carers(hssp.plan(day([*visits, *noon], [ann])), Progress())
    assert (
        answer.message == "1 more carer would cover the day: one working 07:45 to 08:45 and 19:45 to 23:15."
    )


@pytest.fixture(scope="module")
def round_the_clock():
    carers = [ANN, BO, Carer(name="Owl", start=at("22:00"), end=at("08:00"))]
    return hssp.plan(day([fixed("day", "10:00", preferred=["Ann"]), fixed("late", "23:00")], carers))


@pytest.mark.parametrize(
    ("time", "news", "now"),
    [
        ("06:30", {}, "06:30"),
        ("03:00", {"absent": ["Ann"]}, "03:00"),
        ("03:00", {"absent": ["Owl"]}, "27:00"),
        ("03:00", {"next_morning": False}, "03:00"),
        ("07:30", {"next_morning": True}, "31:30"),
    ],
)
def test_a_time_that_comes_twice(round_the_clock, time, news, now):
    plan = hssp.replan(round_the_clock, at=at(time), **news)
    assert plan.replanned_at == at(now)
    assert (f"{time} was taken to be" in plan.warnings[0] if plan.warnings else False) == (
        "next_morning" not in news
    )


def test_half_past_two_is_queried(morning):
    assert "For the afternoon, give 14:30" in hssp.replan(morning, at=at("02:30")).warnings[0]


def test_a_visit_that_comes_in_after_the_shifts_have_ended(morning):
    plan = hssp.replan(morning, at=at("23:00"), add=[Visit(id="new", **A)])
    assert "Nobody is on shift from 23:00" in plan.unassigned[0].reason


def test_a_carer_who_is_already_waiting_keeps_their_arrival(morning):
    plan = hssp.replan(morning, at=at("11:00"), add=[fixed("new", "15:00", F, pinned=["Bo"])])
    assert plan.rounds[1].stops[:3] == morning.rounds[1].stops[:3]
    turned = hssp.replan(morning, at=at("11:00"), cancel=["b2"], add=[fixed("new", "15:00", pinned=["Bo"])])
    bo = turned.rounds[1]
    assert bo.care_min + bo.travel_min + bo.wait_min == bo.stops[-1].arrive - bo.stops[0].end


def amended(plan, **changes):
    return amend(plan, replace(plan.day, **changes), Search(), Progress())


def test_a_longer_shift_keeps_the_absence_and_what_has_begun(morning):
    first = hssp.replan(morning, at=at("11:00"), absent=["Ann"], add=[fixed("bed", "19:00")])
    plan = amended(first, carers=[ANN, replace(BO, end=at("21:00"))])
    assert calls(plan) == {*calls(first), ("Bo", "bed", at("19:00"))}
    assert (plan.absences, plan.changes[:-1]) == (first.absences, first.changes)
    assert plan.changes[-1].message == "Changed since: Takes bed at 19:00."


@pytest.mark.parametrize("edit", [{"minutes": 20}, F, {"earliest": at("15:00"), "latest": at("15:00")}])
def test_a_visit_still_to_come_can_be_edited(morning, edit):
    first = hssp.replan(morning, at=at("11:00"))
    visits = [replace(visit, **edit) if visit.id == "a3" else visit for visit in first.day.visits]
    plan = amended(first, visits=visits)
    assert (plan.unassigned, hssp.check(plan), plan.rounds == first.rounds) == ((), (), False)


@pytest.mark.parametrize(
    ("edit", "says"),
    [
        (lambda day: {"visits": day.visits[1:]}, ["begun-not-listed"]),
        (lambda day: {"visits": [replace(day.visits[0], minutes=5), *day.visits[1:]]}, []),
        (lambda day: {"carers": [ANN, replace(BO, start=at("10:00"))]}, ["begun-breaks-rule"]),
        (lambda day: {"carers": [ANN], "visits": day.visits[:4]}, ["no-longer-listed"]),
    ],
)
def test_edits_leave_what_has_begun_as_it_was(morning, edit, says):
    first = hssp.replan(morning, at=at("11:00"))
    plan = loads(dumps(amended(first, **edit(first.day))))
    was, now = (
        [(one.carer, stop) for one in both.rounds for stop in one.stops[:-1] if stop.start < at("11:00")]
        for both in (first, plan)
    )
    assert (now, [note.kind for note in plan.warnings]) == (was, says)


def test_an_added_visit_outlasts_new_lists_and_one_that_drops_out_is_named(morning):
    first = hssp.replan(morning, at=at("11:00"), add=[Visit(id="new", **A)])
    plan = amend(
        first, replace(morning.day, visits=[v for v in morning.day.visits if v.id != "a3"]), Search()
    )
    assert plan.warnings == ("No longer listed, and so cancelled: a3.",)
    assert "new" in {id_ for _, id_, _ in calls(plan)}
