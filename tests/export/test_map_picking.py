"""One pin for each patient, the filters, and picking shared with the page around the map."""

from dataclasses import replace

import pytest
from hand_plans import agency_plan, plan_of, timed_round
from playwright.sync_api import expect
from support import DRAWN_PINS, A, F, at

from hssp._export import map_file
from hssp._model import Visit

SMALL = {"width": 420, "height": 450}
PARENT = """<body style="margin: 0"><iframe src="map" style="border: 0" width="420" height="450"></iframe>
<input><script>heard = []; addEventListener("message", ({data}) => heard.push(data))</script>"""


def calls_plan():
    """Edith has Ann in the morning, Bo in the evening and nobody at midday. Fred has Ann."""
    edith = {"name": "Edith", "extras": (("Key safe", "4711-secret"),), **A}
    morning, evening = Visit(id="R2", **edith), Visit(id="R4", **edith)
    lunch = Visit(id="R3", earliest=at("12:00"), latest=at("13:00"), **edith)
    rounds = {"Ann": [morning, Visit(id="R5", name="Fred", **F)], "Bo": [evening]}
    plan = plan_of(rounds, left_out=[(lunch, "Nobody is free.")], show=("Key safe",))
    return replace(plan, rounds=(plan.rounds[0], timed_round("Bo", [evening], leave=at("19:00"))))


def drawn(page):
    return {pin["id"]: pin for pin in page.evaluate(DRAWN_PINS) if pin["id"]}


def test_a_patient_has_one_pin_that_lists_their_calls(show):
    page = show(map_file(calls_plan()))
    pins = drawn(page)
    assert len({(pins[id_]["x"], pins[id_]["y"]) for id_ in ("R2", "R3", "R4")}) == 1
    page.mouse.click(pins["R2"]["x"], pins["R2"]["y"])
    expect(page.locator(".hssp-call")).to_contain_text(["Ann", "Nobody is free.", "Bo"])
    expect(page.locator(".leaflet-popup")).not_to_contain_text("R2")
    assert "4711-secret" not in page.content()


def test_the_filters_work_by_keyboard_on_a_small_map(show):
    page = show(map_file(calls_plan()))
    page.set_viewport_size(SMALL)
    chips = page.get_by_role("group", name="Time of day").get_by_role("button")
    expect(chips).to_have_text(["All", "Morning", "Midday", "Evening"])
    for chip in chips.all():
        expect(chip).to_be_in_viewport(ratio=1)
    chips.last.press("Enter")
    assert set(drawn(page)) == {"R4"}
    assert page.evaluate("hsspView.rounds.map((round) => hsspView.sheet.legsOf(round).length)") == [0, 2]
    page.get_by_role("combobox", name="Carer").press("ArrowDown")
    assert set(drawn(page)) == {"R2", "R3", "R5"}
    numbers = page.evaluate("hsspView.sheet.placed.flatMap(({cells}) => cells.map(({text}) => text))")
    assert sorted(numbers) == ["1", "2"]


def test_a_small_plain_day_has_no_time_filter(show):
    expect(show(map_file(agency_plan())).get_by_role("group", name="Time of day")).to_have_count(0)


@pytest.fixture
def framed(chromium):
    """The parent page and the map's frame. The browser is offline: both come from the test."""
    page = chromium.new_page(offline=True)
    pages = {"": PARENT, "map": map_file(calls_plan(), tiles="none")}
    page.route(
        "**/*",
        lambda route: route.fulfill(body=pages[route.request.url.split("/")[-1]], content_type="text/html"),
    )
    page.goto("http://localhost/")
    page.wait_for_function("heard.length")
    yield page, page.frames[1]
    page.close()


def heard(page, frame):
    """All that the map has posted: messages arrive in order."""
    frame.evaluate("parent.postMessage('end', '*')")
    page.wait_for_function("heard.at(-1) === 'end'")
    return page.evaluate("heard.splice(0).slice(0, -1)")


def test_the_map_tells_its_parent_what_the_user_picks(framed):
    page, frame = framed
    assert heard(page, frame) == [{"hssp": "ready"}]
    pin = drawn(frame)["R2"]
    page.mouse.click(pin["x"], pin["y"])
    frame.locator(".hssp-call", has_text="Unassigned").click()
    page.keyboard.press("Escape")
    frame.get_by_role("combobox", name="Carer").select_option(label="Bo")
    picks = [("R2", "Ann"), ("R3", None), (None, None), (None, "Bo")]
    assert heard(page, frame) == [{"hssp": "picked", "visit": visit, "carer": who} for visit, who in picks]


def test_the_map_follows_its_parent_without_an_echo(framed):
    page, frame = framed

    def pick(visit, carer):
        picked = {"visit": visit, "carer": carer}
        page.evaluate("(picked) => frames[0].postMessage({hssp: 'pick', ...picked}, location.origin)", picked)
        frame.wait_for_function(
            "(to) => hsspView.picked.visit === to[0] && hsspView.picked.carer === to[1]", arg=[visit, carer]
        )

    frame.get_by_role("button", name="Evening").click()
    page.locator("input").focus()
    pick(None, "Bo")
    assert set(drawn(frame)) == {"R3", "R4"}
    zoom = frame.evaluate("hsspView.map.getZoom()")
    pick("R5", "Ann")
    assert 0 < drawn(frame)["R5"]["y"] < SMALL["height"]
    assert frame.evaluate("hsspView.map.getZoom()") == zoom
    pick(None, None)
    assert len(drawn(frame)) == 4
    frame.evaluate("postMessage({hssp: 'pick', visit: 'R2'}, '*')")
    assert heard(page, frame) == [{"hssp": "ready"}]
    assert frame.evaluate("hsspView.picked.visit") is None
    expect(page.locator("input")).to_be_focused()
