"""Whole plans on the invented town's roads."""

import csv
import subprocess
import sys

import pytest
import roads_support as town
from roads_support import engine, module_cache, town_day  # noqa: F401

import hssp

pytestmark = pytest.mark.usefixtures("engine")


def test_a_round_takes_a_one_way_street_the_right_way():
    [round_] = hssp.plan(town_day(town.ONE_WAY_END, town.ONE_WAY_START)).rounds
    assert round_.visit_ids == ("V2", "V1")
    assert round_.travel_km == pytest.approx(2 * (0.689 + 1.113), abs=0.02)


def test_a_plan_has_road_times_and_shapes_and_names_its_model():
    plan = hssp.plan(town_day(town.OPPOSITE, parking_minutes=2))
    _, visit, home = plan.rounds[0].stops
    assert (visit.travel_min, visit.travel_km) == (15, pytest.approx(5.14, abs=0.01))
    assert (51.77, -1.24) in visit.shape
    assert home.shape == visit.shape[::-1]
    assert "Roads from river.osm" in plan.travel_model


def test_visits_off_the_roads_are_unassigned_with_their_reasons():
    plan = hssp.plan(town_day(town.ISLAND, town.FIELD, town.ABROAD, town.OPPOSITE))
    reasons = {left.visit_id: left.reason for left in plan.unassigned}
    assert [round_.visit_ids for round_ in plan.rounds] == [("V4",)]
    assert "cannot be reached by car" in reasons["V1"]
    assert "far from any road" in reasons["V2"]
    assert "off the map" in reasons["V3"]


def test_a_carer_on_foot_takes_the_visit_that_no_car_can_leave():
    carers = [hssp.Carer(name="Ann"), hssp.Carer(name="Bo", mode="walk")]
    plan = hssp.plan(town_day(town.DEAD_END, carers=carers))
    assert [round_.carer for round_ in plan.rounds if round_.visit_ids] == ["Bo"]


def test_the_command_prints_road_km_and_nothing_of_the_engines(tmp_path):
    visits = tmp_path / "visits.csv"
    visits.write_text("id,type,lat,lon\nO,office,51.75,-1.25\nA,,51.75,-1.24\nB,,51.735,-1.245\n")
    command = [sys.executable, "-m", "hssp", "plan", visits, "--roads", town.RIVER]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert done.returncode == 3
    assert [row["kind"] for row in rows] == ["start", "visit", "end", "unassigned"]
    assert float(rows[1]["travel_km"]) == pytest.approx(5.14, abs=0.05)
    assert "river.osm" in done.stderr
