"""Small days whose right plans are known, each a fault that other routing tools have had."""

from dataclasses import replace

import pytest
from support import OFFICE, A, F, at

import hssp
from hssp import Carer, Day, InputError, Search, Settings, Visit
from hssp._export import map_file

ANN, BO = Carer(name="Ann"), Carer(name="Bo")


def plan(visits, carers=None, **settings):
    return hssp.plan(
        Day(visits=visits, carers=carers, office=OFFICE, settings=Settings(detour=1, **settings))
    )


def visit(id_, place=A, window=None, **more):
    opens, _, closes = (window or "").partition("-")
    return Visit(
        id=id_, **place, **({"earliest": at(opens), "latest": at(closes or opens)} if window else {}), **more
    )


def stops(found, id_):
    return [stop for round_ in found.rounds for stop in round_.stops if stop.visit_id == id_]


def who(found, id_):
    return [round_.carer for round_ in found.rounds if id_ in round_.visit_ids]


def only_reason(found):
    (entry,) = found.unassigned
    return entry.reason


def test_double_up_waits_for_the_later_carer():
    found = plan([visit("V", window="09:00-11:00", carers=2)], [ANN, replace(BO, start=at("10:00"))])
    assert [stop.start for stop in stops(found, "V")] == [at("10:02")] * 2


def test_double_up_with_one_carer_is_wholly_unassigned():
    found = plan([visit("V", window="09:00-11:00", carers=2)], [ANN])
    assert found.rounds == ()
    assert "needs two carers, and only one is available" in only_reason(found)


def test_skill_that_nobody_has_is_named_and_the_rest_is_planned():
    found = plan([visit("V", skills=["insulin"]), visit("W")], [ANN])
    assert "insulin, which no carer has" in only_reason(found)
    assert who(found, "W") == ["Ann"]


def test_window_that_closes_before_anyone_can_arrive():
    reason = only_reason(plan([visit("V", F, "08:00-08:10")]))
    assert "earliest arrival is 08:20, 10 minutes after the window closes" in reason


def test_clash_names_the_other_visit():
    found = plan([visit("V", window="09:00"), visit("W", window="09:00")], [ANN])
    assert f"Ann is with {found.rounds[0].visit_ids[0]} at 09:00" in only_reason(found)


@pytest.mark.parametrize("order", [1, -1])
def test_the_skilled_carer_is_kept_for_the_skilled_visit(order):
    visits = [visit("peg", window="09:00", skills=["peg"]), visit("plain", window="09:00")][::order]
    found = plan(visits, [replace(ANN, skills=["peg"]), BO])
    assert (who(found, "peg"), who(found, "plain")) == (["Ann"], ["Bo"])


def test_saving_travel_never_outweighs_care():
    assert plan([visit("V", F)]).rounds[0].visit_ids == ("V",)


def test_calls_keep_their_gap():
    found = plan([visit("V"), visit("W", after="V", min_gap=240)])
    assert stops(found, "W")[0].start - stops(found, "V")[0].start >= 240


def test_a_call_with_no_gap_given_follows_the_end_of_the_first():
    found = plan([visit("V", pinned=["Ann"]), visit("W", after="V", pinned=["Bo"])], [ANN, BO])
    assert stops(found, "W")[0].start == stops(found, "V")[0].end


def test_a_later_call_is_served_when_the_first_cannot_be():
    found = plan([visit("V", skills=["peg"]), visit("W", after="V", min_gap=240)], [ANN])
    assert who(found, "W") == ["Ann"]
    assert "W (after V)" in found.warnings[0]


def test_a_later_call_never_takes_the_place_of_the_first():
    visits = [visit("V", window="11:00"), visit("W", after="V", min_gap=240)]
    found = plan(visits, [replace(ANN, end=at("15:00"))])
    assert found.rounds[0].visit_ids == ("V",)


def test_a_chain_keeps_its_order_round_a_call_that_is_left_out():
    second = visit("W", after="V", min_gap=180, skills=["peg"])
    found = plan([visit("V", window="09:00"), second, visit("X", after="W", min_gap=180)], [ANN])
    assert stops(found, "X")[0].start == at("15:00")
    too_soon = replace(found.day.visits[2], min_gap=200)
    edited = replace(found, day=replace(found.day, visits=(*found.day.visits[:2], too_soon)))
    assert [fault.rule for fault in hssp.check(edited)] == ["gap"]


def test_a_clash_is_not_blamed_on_a_later_call():
    visits = [visit("V", window="11:00"), visit("X", window="11:00", priority=2), visit("W", after="V")]
    assert "Ann is with X at 11:00" in only_reason(plan(visits, [ANN]))


RESTING = replace(ANN, break_minutes=30, break_earliest=at("13:00"), break_latest=at("14:00"))


def test_a_morning_round_has_no_break():
    (round_,) = plan([visit("V")], [RESTING]).rounds
    assert [(stop.kind, stop.start) for stop in round_.stops] == [
        ("start", 480),
        ("visit", 482),
        ("end", 544),
    ]


def test_a_full_day_has_a_break_that_overlaps_nothing():
    (round_,) = plan([visit(f"V{n}") for n in range(9)], [RESTING]).rounds
    (rest,) = (stop for stop in round_.stops if stop.kind == "break")
    assert len(round_.visit_ids) == 9
    assert at("13:00") <= rest.start == rest.end - 30 <= at("14:00")
    assert all(stop.end <= rest.start or stop.arrive >= rest.end for stop in round_.stops if stop is not rest)


def test_window_bounds_the_start_only_and_the_carer_leaves_just_in_time():
    (round_,) = plan([visit("V", window="09:00-09:15")]).rounds
    assert (round_.stops[0].end, round_.stops[1].start, round_.stops[1].end) == (
        at("08:58"),
        at("09:00"),
        at("10:00"),
    )


def test_the_way_home_counts_towards_the_shift():
    assert "100 minutes with the way there and home" in only_reason(plan([visit("V", F)], end=at("09:30")))


def test_waiting_is_shown():
    (second,) = stops(plan([visit("V", window="09:00"), visit("W", window="11:00")]), "W")
    assert (second.arrive, second.wait_min, second.start) == (at("10:00"), 60, at("11:00"))


def test_fairness_evens_out_the_work():
    found = plan([visit(f"V{n}") for n in range(8)], [ANN, BO], fairness=1)
    assert [len(round_.visit_ids) for round_ in found.rounds] == [4, 4]


@pytest.mark.parametrize(
    ("window", "start"), [("00:30-01:00", "24:30"), ("23:30-00:30", "23:30"), ("22:00", "22:00")]
)
def test_night_shift(window, start):
    found = plan([visit("V", window=window)], [replace(ANN, start=at("21:00"), end=at("07:00"))])
    assert stops(found, "V")[0].start == at(start)


def test_day_and_night_carers_share_a_day():
    carers = [
        replace(ANN, start=at("06:00"), end=at("14:00")),
        replace(BO, start=at("21:00"), end=at("07:00")),
    ]
    found = plan([visit("dawn", window="06:30-07:30"), visit("night", window="02:00-03:00")], carers)
    assert (who(found, "dawn"), who(found, "night")) == (["Ann"], ["Bo"])


NIGHT = replace(ANN, start=at("22:00"), end=at("08:00"))


def test_a_shift_in_the_small_hours_is_part_of_the_same_night():
    found = plan([visit("V", window="02:00", carers=2)], [NIGHT, replace(BO, start=0, end=at("08:00"))])
    assert [stop.start for stop in stops(found, "V")] == [at("26:00")] * 2


def test_an_early_visit_says_which_morning_it_was_taken_for():
    carers = [NIGHT, replace(BO, start=at("07:00"))]
    found = plan([visit("V", F, "06:00-07:00"), visit("W", F, "06:00-07:10")], carers)
    assert (who(found, "V"), found.warnings) == (["Ann"], ("Taken to be after the coming midnight: V.",))
    assert "for the next morning, pin it to Ann" in only_reason(found)
    assert plan([visit("W", F, "06:00-07:10", pinned=["Ann"])], carers).unassigned == ()


@pytest.mark.parametrize(
    ("carer", "says"),
    [
        (replace(ANN, start=at("19:00")), "Ann's shift lasts 23 h"),
        (replace(RESTING, break_earliest=60, break_latest=120), "If it means 13:00, write that"),
    ],
)
def test_likely_slips_of_the_clock_are_named(carer, says):
    assert says in plan([visit("V")], [carer]).warnings[0]


def test_a_mistyped_position_does_not_move_the_guessed_office():
    visits = [visit("V"), visit("W", F), visit("X"), visit("east", {"lat": 51.758, "lon": 4.25})]
    found = hssp.plan(Day(visits=visits))
    assert (found.rounds[0].stops[0].lon, only_reason(found)[:18]) == (-1.25, "Check its position")


@pytest.mark.parametrize(
    ("office", "places"),
    [
        (OFFICE, [(51.758, -1.25)]),
        (OFFICE, [(51.758, -1.25)] * 12),
        (OFFICE, [OFFICE]),
        (None, [OFFICE] * 7),
        (None, [(-16.8, 179.99), (-16.8, -179.99), (-16.81, 179.98)]),
    ],
)
def test_odd_geography_gives_a_short_plan_and_a_map(office, places):
    found = hssp.plan(
        Day(
            office=office, visits=[Visit(id=f"V{n}", lat=lat, lon=lon) for n, (lat, lon) in enumerate(places)]
        )
    )
    assert found.unassigned == ()
    assert found.travel_km < 12
    assert b"V0" in map_file(found)
    assert any("centre" in warning for warning in found.warnings) == (office is None)


def test_one_high_priority_outranks_any_number_of_lower():
    short = [visit(f"V{n}", minutes=20) for n in range(5)]
    found = plan([*short, visit("urgent", minutes=110, priority=2)], [ANN], end=at("10:00"))
    assert found.rounds[0].visit_ids == ("urgent",)


def test_fewest_carers_come_before_least_travel():
    south = {"lat": 51.661, "lon": -1.25}
    assert len(plan([visit("V", F), visit("W", south), visit("X", F)]).rounds) == 1


def test_lateness_is_used_only_where_it_serves_a_visit():
    visits = [visit("V", window="09:00"), visit("W", window="09:50")]
    assert len(plan(visits, [ANN]).unassigned) == 1
    assert stops(plan(visits, [ANN], late_minutes=15), "W")[0].start == at("10:00")
    assert stops(plan(visits, [ANN, BO], late_minutes=15), "W")[0].start == at("09:50")


def test_preferred_avoided_and_pinned_carers():
    visits = [
        visit("V", preferred=["bo"]),
        visit("W", avoid=["BO "]),
        visit("X", carers=2, pinned=["Cy"], avoid=["Ann"]),
    ]
    found = plan(visits, [ANN, BO, Carer(name="Cy", **F)])
    assert (who(found, "V"), who(found, "X")) == (["Bo"], ["Bo", "Cy"])
    assert who(found, "W") != ["Bo"]


def test_skills_match_whatever_their_case_and_spacing():
    assert plan([visit("V", skills=["PEG  feed"])], [replace(ANN, skills=[" peg feed"])]).unassigned == ()


def test_a_carer_starts_from_home_by_their_own_mode():
    (round_,) = plan([visit("V", OFFICE_SPOT)], [replace(ANN, mode="bike", **F)]).rounds
    assert (round_.stops[0].lat, round_.stops[-1].lat, round_.stops[1].travel_min) == (F["lat"], F["lat"], 40)


OFFICE_SPOT = {"lat": OFFICE[0], "lon": OFFICE[1]}


@pytest.mark.parametrize(
    ("visits", "carers", "says"),
    [
        (
            [visit("V", window="09:00", skills=["insulin"])],
            [ANN, replace(BO, start=at("12:00"), skills=["insulin"])],
            "Nobody on shift at 09:00 has insulin",
        ),
        (
            [visit("V", skills=["peg", "hoist"])],
            [replace(ANN, skills=["peg"]), replace(BO, skills=["hoist"])],
            "No one carer has all of peg and hoist",
        ),
        ([visit("V", avoid=["Ann"])], [ANN], "Ann is to be avoided"),
        (
            [visit("V", pinned=["Ann"], skills=["peg"])],
            [ANN, replace(BO, skills=["peg"])],
            "pinned to Ann, who does not have peg",
        ),
        ([visit("V", window="19:00-20:00")], [ANN], "Nobody is on shift from 19:00 to 20:00"),
        (
            [visit("V", carers=2)],
            [replace(ANN, end=at("12:00")), replace(BO, start=at("13:00"))],
            "at the same time",
        ),
        (
            [visit("V", priority=2), visit("W")],
            [replace(ANN, max_visits=1)],
            "Ann has the most visits allowed (1)",
        ),
        (
            [
                visit("V", window="09:00", priority=2),
                visit("W", window="10:00-11:00", after="V", min_gap=240),
            ],
            [ANN],
            "With V at 09:00, the gap",
        ),
        ([visit("V", window="12:45", minutes=120)], [RESTING], "Ann must start a break from 13:00 to 14:00"),
        ([visit("V", {"lat": 10, "lon": 10})], None, "with the way there and home"),
    ],
)
def test_reasons_are_specific(visits, carers, says):
    assert says in only_reason(plan(visits, carers))


@pytest.mark.parametrize(
    ("build", "says"),
    [
        (
            lambda: [visit("V", pinned=["Anne"], origin="v.csv row 2")],
            r"v.csv row 2 \(V\): pinned names Anne.*Did you mean Ann\?",
        ),
        (
            lambda: [visit("V", after="W", origin="row 2"), visit("W", after="V", origin="row 3")],
            r"row 2 \(V\): after goes round in a circle with row 3",
        ),
        (lambda: [visit("V", pinned=["Ann"], avoid=["ann"])], "both pinned and avoid"),
        (lambda: [visit("V", after="X")], "no visit's id"),
        (lambda: [visit("V", window="11:00-09:00")], "latest 09:00 is before earliest 11:00"),
        (lambda: [visit("V", window="23:00-01:00")], "latest 01:00 is before earliest 23:00"),
        (lambda: [visit("V"), visit("V")], "same id"),
        (lambda: [Visit(id="V", lat=float("nan"), lon=0)], "lat is nan"),
        (lambda: [visit(str(n)) for n in range(6001)], "the most is 6,000"),
        (list, "no visits"),
    ],
)
def test_contradictions_are_named(build, says):
    with pytest.raises(InputError, match=says):
        plan(build(), [ANN])


def test_search_settings_are_checked():
    with pytest.raises(InputError, match="seconds is -1"):
        Search(seconds=-1)
