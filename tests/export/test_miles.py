import io
import re
from dataclasses import replace

import openpyxl
import pytest
from hand_plans import agency_plan, plan_of
from support import A

from hssp._export import calendar_file, csv_file, geojson_file, map_file, run_sheet_file, workbook_file
from hssp._model import Visit


def in_miles():
    plan = agency_plan()
    return replace(plan, day=replace(plan.day, settings=replace(plan.day.settings, units="miles")))


def test_run_sheets_and_calendars_give_miles():
    sheet = run_sheet_file(in_miles(), "Ann").decode()
    assert "12.3 miles" in sheet
    assert re.search(r">\d+ miles?</text>", sheet)
    assert not re.search(r"\d km\b(?!/h)", sheet)
    assert b"5.6 miles" in calendar_file(in_miles(), "Ann").replace(b"\r\n ", b"")
    assert b"yards</text>" in run_sheet_file(plan_of({"Ann": [Visit(id="V", **A)]}, units="miles"))


def test_the_map_gives_miles(show):
    page = show(map_file(in_miles()))
    assert "12.3 miles" in page.locator(".hssp-round").first.inner_text()
    assert page.locator(".leaflet-control-scale").inner_text().endswith(("mi", "ft"))


def test_the_workbook_gives_miles_but_what_programs_read_keeps_km():
    book = openpyxl.load_workbook(io.BytesIO(workbook_file(in_miles())))

    def column(sheet, heading):
        cells = next(cells for cells in book[sheet].iter_cols(values_only=True) if heading in cells)
        return [cell for cell in cells if isinstance(cell, int | float)]

    assert column("Overview", "Travel (miles)")[0] == pytest.approx(12.297)
    assert max(column("Ann", "miles")) == pytest.approx(6.152)
    assert max(column("Schedule", "travel_km")) == 9.9
    assert csv_file(in_miles()) == csv_file(agency_plan())
    assert geojson_file(in_miles()) == geojson_file(agency_plan())
