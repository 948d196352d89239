"""How a journey by public transport is told and drawn."""

import html
import io
import re
import zipfile
from dataclasses import replace
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from feeds import bus_day, north, shuttle, stop, trip, write_feed
from support import AWKWARD_NAMES

import hssp
from hssp import _export as export
from hssp._export.maps import _scene
from hssp._export.rows import DayTables
from hssp._saved import dumps, loads

ODD = " ".join(AWKWARD_NAMES)
TOLD = [
    "08:00 Walk 4 minutes to Market Road",
    f"08:04 Coach 7 towards {ODD}. Get off at {ODD} at 08:20",
    "08:20 Walk 3 minutes to the door",
]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    trips = [trip("a", "Market 08:04, Far 08:20", "7"), trip("b", "Far 09:30, Market 09:45", "7")]
    tables = {
        "stops": [stop("Market", north(0.3)), stop("Far", north(8), stop_name=ODD)],
        "routes": [{"route_id": "7", "route_short_name": "7", "route_type": 200}],
    }
    feed = write_feed(tmp_path_factory.mktemp("feed") / "feed.zip", trips, **tables)
    plan = hssp.plan(bus_day(feed, 8.2))
    feed.unlink()
    return plan


def test_the_run_sheet_says_how_to_go_and_keeps_names_as_text(plan):
    page = export.run_sheet_file(plan).decode()
    lines = [
        f"{time} {html.unescape(words)}"
        for time, words in re.findall("<dt>(..:..)</dt><dd.*?>(.*?)</dd>", page)
    ]
    assert lines[:3] == TOLD
    assert "<b>x</b>" not in page


def test_so_do_the_workbook_and_the_calendar(plan, tmp_path):
    hssp.write(plan, tmp_path / "day.xlsx")
    sheet = openpyxl.load_workbook(io.BytesIO((tmp_path / "day.xlsx").read_bytes()))["Carer 1"]
    assert set(TOLD) <= {row[0] for row in sheet.iter_rows(values_only=True)}
    hssp.write(plan, tmp_path / "day.zip")
    with zipfile.ZipFile(tmp_path / "day.zip") as bundle:
        (calendar,) = (bundle.read(name).decode() for name in bundle.namelist() if name.endswith(".ics"))
    assert TOLD[0] in calendar.replace("\r\n ", "")


def test_the_map_tells_walks_from_rides(plan):
    (round_,) = _scene(DayTables(plan), None, {"Carer 1": "#000"})["rounds"]
    assert ["ride" in leg for leg in round_["legs"]] == [False, True, False] * 2


def test_a_plan_that_uses_a_coach_says_how_to_do_without(plan):
    assert plan.warnings == (
        "This plan uses coach 7, which may need booking or not be open to all. "
        'To do without, add --without-line "coach".',
    )


def test_a_calendar_is_in_the_time_zone_of_the_rides_even_without_the_feed(tmp_path, monkeypatch):
    monkeypatch.setattr("tzlocal.get_localzone", lambda: ZoneInfo("Asia/Tokyo"))
    feed = shuttle(tmp_path / "feed.zip", agency=[{"agency_timezone": "America/Sao_Paulo"}])
    day = bus_day(feed, (8, {"earliest": 630, "latest": 630}), carers=["Ann"])
    plan, week = hssp.plan(day), hssp.plan_week(day, 2)
    assert plan.day == day
    found = plan, week, hssp.replan(plan, at=420)
    named = hssp.plan(replace(day, settings=replace(day.settings, time_zone="Europe/Paris")))
    feed.unlink()
    for planned in found:
        assert b"DTSTART:20270105T133000Z" in export.calendar_file(loads(dumps(planned)), "Ann")
    assert b"X-WR-TIMEZONE:Europe/Paris" in export.calendar_file(named, "Ann")
