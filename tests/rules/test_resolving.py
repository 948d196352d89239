"""The resolved day, on which both the search and the check rest, against values worked out by hand."""

import copy
import math
import pickle
from dataclasses import replace

import pytest
from support import OFFICE, A, F, at

from hssp import Carer, Day, Settings, Visit
from hssp._model import Break
from hssp._rules.span import resolve

OWL = Carer(name="Owl", start=at("22:00"), end=at("07:00"), skills=["night"])


def span(visits=(), carers=None, **settings):
    return resolve(Day(visits=visits, carers=carers, office=OFFICE, settings=Settings(**settings)))


def test_a_day_is_resolved_once_and_a_changed_copy_afresh():
    day = Day(visits=[Visit(id="V", **A)])
    assert resolve(day) is resolve(day)
    assert resolve(replace(day, office=OFFICE)).office == OFFICE
    assert Day(**vars(day)) == pickle.loads(pickle.dumps(day)) == copy.deepcopy(day) == day


def test_without_an_office_rounds_start_at_the_centre_of_all_but_outliers():
    visits = [Visit(id=str(n), lat=lat, lon=-1.25) for n, lat in enumerate((51.7, 51.8, 51.9, 15.8))]
    assert resolve(Day(visits=visits)).office == pytest.approx((51.8, -1.25), abs=1e-5)


def test_a_shift_takes_from_the_settings_what_its_row_leaves_out():
    own = Carer(name="Bo", start=420, mode="walk", max_visits=0, skills=["PEG feed"], **F)
    ann, bo = span(carers=[Carer(name="Ann"), own], end=900, mode="bike", max_visits=7).shifts
    assert (ann.start, ann.end, ann.base, ann.mode, ann.max_visits, ann.skills) == (
        480,
        900,
        OFFICE,
        "bike",
        7,
        set(),
    )
    assert (bo.start, bo.end, bo.base, bo.mode, bo.max_visits, bo.skills) == (
        420,
        900,
        (51.839, -1.25),
        "walk",
        0,
        {"pegfeed"},
    )


def test_only_unlisted_carers_have_a_cap_of_five_and_every_skill():
    unlisted, listed = span().shift("Carer 7"), span(carers=[Carer(name="Ann")]).shift(" ANN")
    assert (unlisted.carer, unlisted.max_visits, unlisted.skills) == ("Carer 7", 5, None)
    assert (listed.carer, listed.max_visits) == ("Ann", None)


@pytest.mark.parametrize(
    ("opens", "closes", "expected"),
    [("23:00", "23:30", (1380, 1410)), ("23:30", "00:30", (1410, 1470)), ("02:00", "03:00", (1560, 1620))],
)
def test_a_night_shift_and_its_break_run_past_1440(opens, closes, expected):
    owl = replace(OWL, break_minutes=20, break_earliest=at(opens), break_latest=at(closes))
    (shift,) = span(carers=[owl]).shifts
    assert (shift.start, shift.end, shift.rest) == (1320, 1860, Break(20, *expected))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, (0, math.inf)),
        ({"earliest": 540}, (540, math.inf)),
        ({"earliest": 1380, "latest": 60}, (1380, 1500)),
        ({"earliest": 120, "latest": 180}, (1560, 1620)),
        ({"latest": 180}, (0, 1620)),
        ({"earliest": 390, "latest": 400}, (390, 400)),
        ({"earliest": 390, "latest": 400, "skills": ["night"]}, (1830, 1840)),
    ],
)
def test_windows_beside_a_day_shift_and_a_night_shift(fields, expected):
    visit = Visit(id="V", **A, **fields)
    assert span([visit], [Carer(name="Ann", start=360), OWL]).window(visit) == expected


@pytest.mark.parametrize(
    ("gaps", "expected"),
    [
        ({}, (45, math.inf)),
        ({"min_gap": 10}, (10, math.inf)),
        ({"max_gap": 90}, (45, 90)),
        ({"max_gap": 30}, (0, 30)),
    ],
)
def test_a_gap_is_by_default_the_length_of_the_call_before(gaps, expected):
    second = Visit(id="W", **A, after="V", **gaps)
    assert span([Visit(id="V", **A), second], visit_minutes=45).gap(second) == expected


def test_a_chain_leaves_room_for_the_calls_before():
    visits = [
        Visit(id="1", **A, earliest=420),
        Visit(id="2", **A, after="1", min_gap=100, earliest=700),
        Visit(id="3", **A, after="2"),
    ]
    assert list(map(span(visits).not_before, visits)) == [0, 480 + 100, 700 + 60]


def test_a_patient_is_a_name_at_a_position():
    rows = [("Pat", A), ("Sam", A), (" pat", A), ("Pat", F), ("", A), ("", A)]
    patients = span([Visit(id=str(n), name=name, **place) for n, (name, place) in enumerate(rows)]).patients
    assert [[visit.id for visit in patient.visits] for patient in patients] == [
        ["0", "2"],
        ["1"],
        ["3"],
        ["4"],
        ["5"],
    ]
