"""The map and the run sheets in a real Chromium, with no network."""

import io
import math

import pypdf
import pytest
from hand_plans import (
    NAMES,
    agency_plan,
    awkward_plan,
    date_line_plan,
    large_plan,
    plan_of,
    usual_plan,
)
from playwright.sync_api import expect
from support import DRAWN_PINS, OFFICE, A

from hssp._export import carer_colours, map_file, picker_map, run_sheet_file
from hssp._model import Visit

COLOUR_AT = """([x, y]) => {
    const canvas = document.querySelector("canvas"), box = canvas.getBoundingClientRect();
    return [...canvas.getContext("2d").getImageData(x - box.left, y - box.top, 1, 1).data];
}"""


def click_pin(page, **wanted):
    pin = next(pin for pin in page.evaluate(DRAWN_PINS) if wanted.items() <= pin.items())
    page.mouse.click(pin["x"], pin["y"])
    return page.locator(".leaflet-popup").last


def test_the_map_paints_each_visit_in_its_carers_colour(show):
    page = show(map_file(agency_plan()))
    pins, colours = page.evaluate(DRAWN_PINS), carer_colours(agency_plan())
    assert sorted(pin["kind"] for pin in pins) == ["home", "office", "unassigned", *["visit"] * 4]
    for visit_id, colour in {"V2": colours["Ann"], "V3": colours["Bo"], "V4": "#B3261E"}.items():
        [pin] = [pin for pin in pins if pin["id"] == visit_id]
        assert page.evaluate(COLOUR_AT, [pin["x"] - 8, pin["y"]]) == [*bytes.fromhex(colour[1:]), 255]
    double_up = next(pin for pin in pins if pin["id"] == "007")
    halves = [page.evaluate(COLOUR_AT, [double_up["x"] + side, double_up["y"]]) for side in (-15, 15)]
    assert halves == [[*bytes.fromhex(colours[carer][1:]), 255] for carer in ("Ann", "Bo")]
    expect(click_pin(page, id="V4")).to_contain_text("Nobody has insulin.")


def test_the_legend_picks_out_a_round_and_finds_a_visit(show):
    page = show(map_file(agency_plan()))
    whole_day = page.evaluate("hsspView.map.getZoom()")
    page.get_by_role("button", name="Bo").click()
    assert page.evaluate("hsspView.map.getZoom()") > whole_day
    page.get_by_role("button", name="Show all rounds").click()
    assert page.evaluate("hsspView.map.getZoom()") == whole_day
    page.get_by_role("searchbox").fill("zoe")
    page.get_by_role("button", name="Zoë Hart").first.click()
    expect(page.locator(".leaflet-popup")).to_contain_text("Double-up with Bo")


def test_awkward_text_is_text_in_the_legend_and_popups(show):
    page = show(map_file(awkward_plan()))
    assert page.locator(".hssp-round b").all_text_contents() == NAMES
    page.evaluate("hsspView.open(hsspView.pins.filter((pin) => pin.calls))")
    assert page.locator(".hssp-card dd").all_text_contents() == [name for name in NAMES for _ in range(3)]


def test_many_visits_at_the_office_are_all_findable(show):
    visits = [Visit(id=f"V{number}", lat=OFFICE[0], lon=OFFICE[1]) for number in range(20)]
    page = show(map_file(plan_of({"Ann": visits})))
    expect(click_pin(page, kind="more").locator(".hssp-card")).to_have_count(21)


def test_next_door_neighbours_do_not_hide_each_other(show):
    visits = [Visit(id="V1", **A), Visit(id="V2", lat=A["lat"] + 0.00003, lon=A["lon"])]
    pins = show(map_file(plan_of({"Ann": visits}))).evaluate(DRAWN_PINS)
    assert math.dist(*((pin["x"], pin["y"]) for pin in pins if pin["id"])) > 20


def test_the_map_goes_the_short_way_across_longitude_180(show):
    page = show(map_file(date_line_plan()))
    across = {pin["id"]: pin["x"] for pin in page.evaluate(DRAWN_PINS)}
    assert 0 < across[None] < across["E"] < across["W"] < 1100
    assert page.evaluate("hsspView.map.getZoom()") > 11


def test_the_largest_day_is_all_drawn_and_searchable(show):
    page = show(map_file(large_plan(1000)))
    assert page.evaluate("hsspView.sheet.placed.length") == 5001
    page.locator("input").fill("Patient 4999")
    page.locator(".hssp-list button").click()
    expect(page.locator(".leaflet-popup")).to_contain_text("Carer 1000")


def test_the_picker_puts_the_office_where_it_is_clicked(show):
    page = show(picker_map(None, None, [OFFICE, (A["lat"], A["lon"])]).get_root().render().encode())
    page.mouse.click(300, 200)
    [office] = [pin for pin in page.evaluate(DRAWN_PINS) if pin["kind"] == "office"]
    assert (office["x"], office["y"]) == pytest.approx((300, 200), abs=1)


def printed(page):
    return [
        sheet.extract_text()
        for sheet in pypdf.PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    ]


def test_a_usual_round_prints_on_one_page_and_each_carer_on_their_own(show):
    assert len(printed(show(run_sheet_file(usual_plan())))) == 1
    assert ["Mina Roe" in text for text in printed(show(run_sheet_file(agency_plan())))] == [False, True]


def test_every_page_of_a_long_round_says_whose_it_is(show):
    pages = printed(show(run_sheet_file(large_plan(1, 30))))
    assert len(pages) > 1
    assert all("Carer 1" in text for text in pages)


def test_a_run_sheet_fits_a_small_phone(show):
    page = show(run_sheet_file(plan_of({"Ann": [Visit(id="V", name="W" * 80, notes="x" * 200, **A)]})))
    page.set_viewport_size({"width": 320, "height": 600})
    assert page.evaluate("document.documentElement.scrollWidth") == 320
