"""Recognising the visits of an earlier list in a corrected one."""

import datetime
import random
from dataclasses import replace

import pytest
from rotas import random_rota
from support import A, F, at

import hssp
from hssp import Carer, Day, Settings, Visit
from hssp._revising.list_differences import matched
from hssp._revising.list_merging import corrected


def call(name, time="08:30", place=A, **more):
    return {"name": name, **place, "earliest": at(time), "latest": at(time), "minutes": 30, **more}


def listed(*rows, **more):
    return Day(visits=[Visit(**{"id": f"R{n}", **row}) for n, row in enumerate(rows, 2)], **more)


def ids(old, new):
    return [visit.id for visit in matched(old, new).day.visits]


ANN, LUNCH, BOB = call("Ann Lee"), call("Ann Lee", "12:30"), call("Bob Orr", place=F)


def test_a_deleted_row_shifts_no_id_and_the_lines_say_what_differs():
    old = listed(BOB, ANN, {**LUNCH, "after": "R3"})
    found = matched(old, listed({**ANN, "minutes": 45}, {**LUNCH, "after": "R2"}, call("Cy Fox", "09:00")))
    assert [(v.id, v.after) for v in found.day.visits] == [("R3", None), ("R4", "R3"), ("R4-2", None)]
    assert found.changed == ("Ann Lee's 08:30 call: now 45 minutes, was 30",)
    assert (found.added, found.removed) == (("Cy Fox's 09:00 call",), ("Bob Orr's 08:30 call",))
    assert found.is_same_list


@pytest.mark.parametrize(
    ("edit", "says"),
    [
        ({"name": "Anne Lee"}, "name now Anne Lee, was Ann Lee"),
        ({"name": "Lee, Mrs Ann"}, "name now Lee, Mrs Ann, was Ann Lee"),
        ({"lat": 51.9}, "position changed"),
        ({"earliest": at("09:00"), "latest": at("09:30")}, "now 09:00 to 09:30, was at 08:30"),
    ],
)
def test_a_corrected_row_is_the_same_visit(edit, says):
    found = matched(listed(BOB, ANN, LUNCH), listed(LUNCH, BOB, ANN | edit))
    assert [visit.id for visit in found.day.visits] == ["R4", "R2", "R3"]
    assert found.changed == (f"Ann Lee's 08:30 call: {says}",)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (call("Mr Lee"), call("Mrs Lee")),
        (call("Ann Lee"), call("Dan Lee")),
        (call("Room 1"), call("Room 12")),
        (call("Ann Lee", patient_id="1"), call("Ann Lee", patient_id="2")),
        (call("Ann Lee", phone="111"), call("Ann Lee", place=F, phone="222")),
        (call(""), call("", place=F)),
        (call("Ann Lee", id="V1"), call("Bob Orr", place=F, id="V1")),
    ],
)
def test_two_patients_are_never_paired(one, other):
    found = matched(listed(one), listed(other))
    assert found.day.visits[0].id != listed(one).visits[0].id
    assert (len(found.added), len(found.removed), found.is_same_list) == (1, 1, False)


def test_a_namesake_who_was_there_before_takes_no_call_of_one_who_left():
    namesake = call("Ann Lee", "12:30", F)
    assert ids(listed(ANN, namesake), listed(namesake, call("Ann Lee", place=F))) == ["R3", "R3-2"]


def test_twins_and_nameless_rows():
    nameless = call("", place=F)
    assert ids(listed(BOB, ANN, ANN, nameless), listed(nameless, ANN, ANN)) == ["R5", "R3", "R4"]
    assert ids(listed(nameless), listed(nameless | {"lat": F["lat"] + 0.0005})) == ["R2"]


def test_the_users_own_ids_are_believed():
    old = listed(ANN | {"id": "a"}, LUNCH | {"id": "b"}, BOB | {"id": "c"})
    assert ids(old, listed(LUNCH | {"id": "a"}, ANN | {"id": "b"}, BOB | {"id": "d"})) == ["a", "b", "d"]


def test_a_cancelled_row_keeps_its_id_and_is_told_as_removed():
    found = matched(listed(BOB, ANN, LUNCH), listed(ANN | {"status": "cancelled"}, LUNCH))
    assert ([v.id for v in found.day.not_due], [v.id for v in found.day.visits]) == (["R3"], ["R4"])
    assert found.removed[1] == "Ann Lee's 08:30 call: cancelled"


def test_ids_made_from_a_client_id(tmp_path):
    def read(*times):
        rows = "".join(f"1042,Ann Lee,51.7,-1.2,{time},{time}\n" for time in times)
        (tmp_path / "v.csv").write_text("id,name,lat,lon,earliest,latest\n" + rows)
        return hssp.read_day(tmp_path / "v.csv")

    old = read("08:00", "12:00", "18:00")
    assert (ids(old, read("12:00", "18:00")), ids(old, read("18:00"))) == (["1042-2", "1042-3"], ["1042-3"])


def test_shifts_and_dates():
    early, late = Carer(name="Bo", start=420, end=720), Carer(name="Bo", start=960, end=1200)
    old = listed(
        ANN, carers=[early, late, Carer(name="Di")], settings=Settings(date=datetime.date(2027, 1, 5))
    )
    found = matched(old, replace(old, carers=[replace(late, end=1260), early, Carer(name="Cy")]))
    assert found.changed == ("Bo's shift, 16:00 to 20:00: now 16:00 to 21:00",)
    assert (found.added, found.removed) == (("Cy's shift, 08:00 to 18:00",), ("Di's shift, 08:00 to 18:00",))
    assert not matched(old, replace(old, settings=Settings(date=datetime.date(2027, 1, 6)))).is_same_list


@pytest.mark.parametrize("seed", range(40))
def test_rows_that_are_sorted_deleted_and_inserted_keep_their_ids(seed):
    day, draw = random_rota(seed, 30, 3), random.Random(seed)

    def numbered(visits):
        rows = {visit.id: f"R{n}" for n, visit in enumerate(visits, 2)}
        visits = [
            replace(v, id=rows[v.id], after=rows.get(v.after), name=v.patient_id, patient_id="", notes=v.id)
            for v in visits
        ]
        return replace(day, visits=visits)

    gone = {visit.id for visit in draw.sample(day.visits, 4)} - {visit.after for visit in day.visits}
    rows = [*(v for v in day.visits if v.id not in gone), Visit(id="new", patient_id="New", **A)]
    rows[0] = replace(rows[0], minutes=7)
    old, found = numbered(day.visits), matched(numbered(day.visits), numbered(draw.sample(rows, len(rows))))
    was, now = ({v.notes: (v.id, v.after) for v in one.visits} for one in (old, found.day))
    assert now.pop("new")[0] not in {visit.id for visit in old.visits}
    assert now == {key: value for key, value in was.items() if key not in gone}
    assert (len(found.added), len(found.changed), len(found.removed)) == (1, 1, len(gone))


def test_a_corrected_list_keeps_the_changes_to_rows_that_it_leaves_alone():
    def day(*rows):
        return Day(
            visits=[
                Visit(id=f"R{n}", name=name, lat=51.7 + ord(name) / 1e4, lon=-1.2, minutes=minutes)
                for n, (name, minutes) in enumerate(rows, 2)
            ]
        )

    was = day(("A", 30), ("B", 30), ("C", 30), ("D", 30), ("E", 30))
    own = replace(was, visits=[was.visits[0], replace(was.visits[1], minutes=45), *was.visits[3:]])
    _, found = corrected(was, own, day(("B", 30), ("C", 30), ("D", 20), ("E", 30)))
    assert [(v.id, v.name, v.minutes) for v in found.day.visits] == [
        ("R3", "B", 45),
        ("R5", "D", 20),
        ("R6", "E", 30),
    ]
    assert (len(found.added), len(found.changed), len(found.removed)) == (0, 1, 1)
