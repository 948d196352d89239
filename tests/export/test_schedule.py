"""The schedule CSV and the GeoJSON that is made from it."""

import csv
import io
import itertools
import json

import pytest
from hand_plans import MODEL, NAMES, STREETS, agency_plan, awkward_plan, date_line_plan, plan_of
from support import OFFICE, A, at

from hssp._export import csv_file, geojson_file, schedule_csv
from hssp._model import InputError, Visit
from hssp._system.formulas import unshield


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def features(plan, kind):
    collection = json.loads(geojson_file(plan))
    return [feature for feature in collection["features"] if feature["properties"]["kind"] == kind]


def test_the_schedule_has_every_stop_in_order_and_then_the_unassigned():
    table = csv.reader(io.StringIO(schedule_csv(agency_plan())))
    assert [",".join(row[:14]) for row in table] == [
        "carer,stop,kind,id,name,lat,lon,arrive,start,end,wait_min,travel_min,travel_km,note",
        "Ann,0,start,,Office,51.75,-1.25,08:58,08:58,08:58,0,0,0,",
        "Ann,1,visit,007,Zoë Hart,51.758,-1.25,09:00,09:00,10:00,0,2,0.89,Double-up with Bo",
        "Ann,1,break,,,51.758,-1.25,10:00,10:00,10:34,0,0,0,",
        "Ann,2,visit,V2,Idris Vale,51.839,-1.25,10:52,10:52,11:22,0,18,9,7 minutes late",
        "Ann,3,end,,Office,51.75,-1.25,11:42,11:42,11:42,0,20,9.9,",
        "Bo,0,start,,Home,51.77,-1.29,07:30,07:30,07:30,0,0,0,",
        "Bo,1,visit,V3,Mina Roe,51.76,-1.22,07:50,07:50,08:35,0,20,5,",
        "Bo,2,visit,007,Zoë Hart,51.758,-1.25,08:44,09:00,10:00,16,9,2.1,Double-up with Ann",
        "Bo,3,end,,Home,51.77,-1.29,10:13,10:13,10:13,0,13,3.1,",
        ",,unassigned,V4,Otto Lind,51.8,-1.3,,,,,,,Nobody has insulin.",
    ]


def test_one_carers_schedule_has_nobody_elses_patients():
    rows = rows_of(schedule_csv(agency_plan(), " bo"))
    assert [row["id"] for row in rows] == ["", "V3", "007", ""]
    assert rows[0]["travel_model"] == MODEL
    assert rows[2]["notes"] == "Key safe, side door\nRing twice"
    with pytest.raises(InputError, match=r"Cy has no round in this plan\. Choose Ann or Bo\."):
        schedule_csv(agency_plan(), "Cy")


def test_only_the_file_has_a_byte_order_mark():
    text = schedule_csv(agency_plan())
    assert text.startswith("carer,")
    assert csv_file(agency_plan()) == b"\xef\xbb\xbf" + text.encode()


def test_awkward_text_comes_back_and_is_never_a_formula():
    rows = rows_of(schedule_csv(awkward_plan()))
    for column in ("carer", "id", "name", "address", "phone", "notes"):
        assert [unshield(row[column]) for row in rows if row["kind"] == "visit"] == NAMES
    assert [unshield(row["note"]) for row in rows if row["kind"] == "unassigned"] == NAMES
    assert not [cell for row in rows for cell in row.values() if cell.startswith(("=", "+", "@"))]


def test_odd_characters_and_tiny_numbers_keep_to_their_cells():
    plan = plan_of({"Ann": [Visit(id="a\rb", name="cut \ud83d", lat=51.75, lon=-0.00001)]})
    row = rows_of(csv_file(plan).decode("utf-8-sig"))[1]
    assert (row["id"], row["name"], row["lon"]) == ("a\rb", "cut ?", "-0.00001")


def test_a_visit_after_midnight_is_on_the_wall_clock_and_not_late():
    visit = Visit(id="N", earliest=at("00:30"), latest=at("01:00"), **A)
    plan = plan_of({"Ann": [visit]}, leave=at("24:40"), start=at("21:00"), end=at("07:00"))
    row = rows_of(schedule_csv(plan))[1]
    assert (row["start"], row["note"]) == ("00:45", "")


def test_geojson_has_longitude_first_and_follows_the_streets():
    plan = agency_plan()
    line = features(plan, "round")[0]
    assert line["geometry"]["coordinates"][:4] == [[lon, lat] for lat, lon in (OFFICE, *STREETS)]
    assert line["properties"]["travel_model"] == MODEL
    assert [visit["properties"]["id"] for visit in features(plan, "visit")] == ["007", "V2", "V3", "007"]
    [left_out] = features(plan, "unassigned")
    assert left_out["geometry"] == {"type": "Point", "coordinates": [-1.3, 51.8]}
    assert left_out["properties"]["note"] == "Nobody has insulin."


def test_geojson_keeps_text_as_typed():
    assert [visit["properties"]["name"] for visit in features(awkward_plan(), "visit")] == NAMES


def test_geojson_cuts_a_round_at_longitude_180():
    geometry = features(date_line_plan(), "round")[0]["geometry"]
    assert geometry["type"] == "MultiLineString"
    assert geometry["coordinates"][0][-1] == [180, -16.81]
    assert geometry["coordinates"][1][0] == [-180, -16.81]
    assert max(abs(a[0] - b[0]) for part in geometry["coordinates"] for a, b in itertools.pairwise(part)) < 1


def test_a_round_that_never_leaves_the_office_is_still_a_line():
    plan = plan_of({"Ann": [Visit(id="V", lat=OFFICE[0], lon=OFFICE[1])]})
    assert features(plan, "round")[0]["geometry"]["coordinates"] == [[-1.25, 51.75]] * 2


def test_the_agency_plans_times_add_up():
    for round_ in agency_plan().rounds:
        for before, after in zip(round_.stops, round_.stops[1:], strict=False):
            assert before.end + after.travel_min == after.arrive <= after.start <= after.end
