"""The background drawn from a road extract, and what happens without one."""

import datetime

import numpy as np
import pytest
from hand_plans import plan_of
from roads_support import need_engine
from support import OFFICE, A

from hssp._export import map_file, picker_map, run_sheet_file
from hssp._export.background import scenery_of
from hssp._model import Settings, Visit, Week
from hssp._travel.roads import scenery, tools
from hssp._travel.roads.coast import sea_rings
from hssp._travel.roads.shapes import Box, Shapes

WATER, GREEN, LAND = "cbdfe6", "e1ead6", "f4f2ec"
COLOUR_AT = """(at) => {
    hsspView.map.setView(at, 15, {animate: false});
    const canvas = document.querySelector(".leaflet-scenery-pane canvas");
    return [...canvas.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data];
}"""
BOX = Box(0, 0, 100, 100)
NOWHERE = np.empty((0, 2))


def square(lat, lon, size):
    return [(lat, lon), (lat, lon + size), (lat + size, lon + size), (lat + size, lon), (lat, lon)]


def seaside():
    """A town with the sea to its south, an island, a park, and a lake with an islet."""
    ways = [
        ([(51.745, -1.28), (51.75, -1.25), (51.78, -1.22)], {"highway": "residential", "name": "Quay {{x}}"}),
        ([(51.746, -1.25), (51.74, -1.3)][::-1], {"natural": "coastline"}),
        ([(51.746, -1.25), (51.744, -1.2)], {"natural": "coastline"}),
        (square(51.72, -1.26, 0.004), {"natural": "coastline"}),
        ([(51.79, -1.3), (51.79, -1.29)], {"highway": "service"}),
        (square(51.76, -1.27, 0.004), {"leisure": "park"}),
        (square(51.768, -1.26, 0.009), {}),
        (square(51.771, -1.257, 0.003), {}),
    ]
    ids = {spot: id_ for id_, spot in enumerate(dict.fromkeys(spot for line, _ in ways for spot in line), 1)}
    xml = [f'<node id="{id_}" lat="{lat:.5f}" lon="{lon:.5f}"/>' for (lat, lon), id_ in ids.items()]
    xml.append('<node id="99" lat="51.755" lon="-1.244"><tag k="place" v="town"/>')
    xml.append('<tag k="name" v="&lt;b&gt;Sandby"/></node>')
    for id_, (line, tags) in enumerate(ways, 1):
        xml += [f'<way id="{id_}">', *(f'<nd ref="{ids[spot]}"/>' for spot in line)]
        xml += [*(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()), "</way>"]
    xml.append(
        '<relation id="1"><member type="way" ref="7" role="outer"/><member type="way" ref="8" role="inner"/>'
    )
    xml.append('<tag k="type" v="multipolygon"/><tag k="natural" v="water"/></relation>')
    return f'<osm version="0.6">{"".join(xml)}</osm>'


@pytest.fixture
def extract(tmp_path, monkeypatch):
    need_engine()
    monkeypatch.setattr("hssp._travel.roads.cache.cache_folder", lambda: tmp_path / "cache")
    path = tmp_path / "sea side.osm"
    path.write_text(seaside(), encoding="utf-8")
    return path


def plan_on(*roads):
    return plan_of({"Ann": [Visit(id="V1", **A)]}, roads=tuple(map(str, roads)))


def test_the_map_draws_land_and_water_and_asks_for_no_tiles(show, extract):
    page = show(map_file(plan_on(extract), tiles="http://localhost/{z}/{x}/{y}.png"))
    places = {
        (51.73, -1.24): WATER,
        (51.722, -1.258): LAND,
        (51.762, -1.268): GREEN,
        (51.7695, -1.2555): WATER,
        (51.7725, -1.2555): LAND,
        (51.755, -1.27): LAND,
    }
    assert {place: bytes(page.evaluate(COLOUR_AT, place)[:3]).hex() for place in places} == places
    assert "OpenStreetMap" in page.locator(".leaflet-control-attribution").inner_text()


def test_the_picker_and_the_run_sheet_have_it_too(show, extract):
    picker = picker_map(None, OFFICE, [], settings=Settings(roads=str(extract)))
    page = show(picker.get_root().render().encode())
    assert bytes(page.evaluate(COLOUR_AT, (51.73, -1.24))[:3]).hex() == WATER
    page = show(run_sheet_file(plan_on(extract)))
    assert page.locator("svg .place, svg .credit").all_text_contents() == [
        "<b>Sandby",
        "© OpenStreetMap contributors",
    ]
    street = page.locator("svg .street")
    on_street = """(street) => {
        const {x, y, width, height} = document.querySelector("svg rect").getBoundingClientRect();
        const office = new DOMPoint(x + width / 2, y + height / 2);
        return street.isPointInStroke(office.matrixTransform(street.getScreenCTM().inverse()));
    }"""
    assert street.evaluate(on_street)


def test_an_extract_is_read_once_until_it_changes(extract, monkeypatch):
    runs, run = [], tools.run
    monkeypatch.setattr(tools, "run", lambda *arguments: runs.append(run(*arguments)))
    assert scenery_of(plan_on(extract).day) is scenery_of(plan_on(extract).day)
    scenery._scenery.cache_clear()
    assert "green" in scenery_of(plan_on(extract).day).shapes.kinds
    assert len(runs) == 1
    extract.write_text(seaside().replace("park", "car_park"), encoding="utf-8")
    assert "green" not in scenery_of(plan_on(extract).day).shapes.kinds


@pytest.mark.parametrize("content", [None, "", '<osm version="0.6"/>', seaside()[:700]], ids=range(4))
def test_a_missing_or_broken_extract_costs_only_the_background(extract, content):
    extract.unlink()
    if content is not None:
        extract.write_text(content, encoding="utf-8")
    assert b'"scenery":' not in map_file(plan_on(extract), tiles="none")
    assert b"OpenStreetMap" not in run_sheet_file(plan_on(extract))


def test_a_map_opened_from_disk_does_not_ask_openstreetmap(show, monkeypatch):
    monkeypatch.delenv("HSSP_TILES")
    page = show(map_file(plan_on()))
    assert "planned on a map file" in page.locator(".leaflet-control-attribution").inner_text()


def test_a_map_opened_from_disk_asks_the_users_own_tile_server(chromium, tmp_path):
    file = tmp_path / "map.html"
    file.write_bytes(map_file(plan_on(), tiles="http://localhost/{z}/{x}/{y}.png"))
    with chromium.new_page(offline=True) as page:
        page.route("http://localhost/**", lambda route: route.abort())
        page.goto(file.as_uri())
        assert page.locator("img.leaflet-tile").count()


def sea_area(*lines, land=NOWHERE):
    rings = sea_rings(map(np.array, lines), BOX, land)
    return sum(np.sum(ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]) for ring in rings) / 2


@pytest.mark.parametrize(
    ("lines", "area"),
    [
        ([[(30, -50), (30, 150)]], 3000),
        ([[(30, 150), (30, -50)]], 7000),
        ([[(30, 50), (30, 95)], [(30, 5), (30, 50)]], 3000),
        ([[(60, -9), (60, 109)], [(40, 109), (40, -9)]], 2000),
        ([square(10, 10, 20)], 9600),
        ([square(10, -10, 20)[1:] + square(10, -10, 20)[1:2]], 9800),
        ([[(200, 0), (200, 100)]], 0),
    ],
    ids=["south", "north", "stops short", "strait", "island", "island on the edge", "elsewhere"],
)
def test_the_sea_is_on_the_coastlines_right(lines, area):
    assert sea_area(*lines) == area


def test_a_sea_that_would_cover_the_streets_is_left_out():
    assert sea_area([(30, 150), (30, -50)], land=np.array([(50, 50)])) == 0


def test_a_city_loses_the_lanes_of_its_margin_first(extract, monkeypatch):
    assert {"street", "lane"} <= set(scenery_of(plan_on(extract).day).shapes.kinds)
    scenery._scenery.cache_clear()
    monkeypatch.setattr(scenery, "_MANY_POINTS", 5)
    assert {"street", "lane"} & set(scenery_of(plan_on(extract).day).shapes.kinds) == {"street"}


def test_a_big_area_loses_its_minor_roads_first():
    zigzag = np.array([(step % 2 * 90, step) for step in range(100)])
    kinds = np.array(["lane", "street", "main"])
    shapes = Shapes(np.tile(zigzag, (3, 1)), np.full(3, 100), kinds, np.full(3, "", object))
    kept = [list(scenery.Scenery(BOX, shapes).drawn(BOX, 1, most).kinds) for most in (300, 200, 100)]
    assert kept == [["lane", "street", "main"], ["street", "main"], ["main"]]


def test_a_weeks_map_holds_one_background_and_draws_it_for_each_date(show, extract):
    dates = datetime.date(2027, 1, 4), datetime.date(2027, 1, 5)
    plans = [plan_of({"Ann": [Visit(id="V1", **A)]}, roads=(str(extract),), date=date) for date in dates]
    data = map_file(Week(day=plans[0].day, start=dates[0], days=2, plans=tuple(plans)))
    assert data.count(b"Sandby") == 1
    page = show(data)
    page.get_by_role("button", name="Tue 5 Jan").click()
    assert bytes(page.evaluate(COLOUR_AT, (51.73, -1.24))[:3]).hex() == WATER
