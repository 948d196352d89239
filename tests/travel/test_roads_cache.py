"""Building, cutting and keeping graphs."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import roads_support as town
from hypothesis import given
from hypothesis import strategies as st
from roads_support import empty_cache, need_engine, town_travel  # noqa: F401
from support import OFFICE, shared

from hssp._model import InputError, Progress
from hssp._travel.roads import cache, extracts, store_extract, tools
from hssp._travel.roads.area import CUT_MARGIN_KM, NEEDED_MARGIN_KM, Area

NORTH = (53.75, -1.25)
NORTH_NODES = '<node id="21" lat="53.75" lon="-1.25"/><node id="22" lat="53.76" lon="-1.25"/>'
NORTH_WAY = '<way id="21"><nd ref="21"/><nd ref="22"/><tag k="highway" v="residential"/></way>'
NO_RIGHT_TURN = """<relation id="1"><tag k="type" v="restriction"/><tag k="restriction" v="no_right_turn"/>
<member type="way" ref="5" role="from"/><member type="node" ref="7" role="via"/>
<member type="way" ref="6" role="to"/></relation>"""


@pytest.fixture
def roads_cache(request):
    need_engine()
    return request.getfixturevalue("empty_cache")


@pytest.fixture
def country(tmp_path, monkeypatch):
    """The town and a street 220 km north of it, in a file that counts as large."""
    monkeypatch.setattr(extracts, "LARGE_BYTES", 100)
    text = town.RIVER.read_text().replace('<way id="1">', NORTH_NODES + '<way id="1">')
    (tmp_path / "my country.osm").write_text(text.replace("</osm>", NORTH_WAY + "</osm>"))
    return tmp_path / "my country.osm"


def steps(*points, **details):
    """The first word of each thing that was done to the map."""
    reports = []
    town_travel(*points, progress=Progress(lambda doing, share: reports.append(doing.split()[0])), **details)
    return [word for word in dict.fromkeys(reports) if word != "Finding"]


def leftovers(folder):
    return [*folder.glob("built/*"), *folder.glob("scratch/*")]


def test_a_graph_is_built_once_for_each_content(roads_cache, tmp_path):
    assert steps(town.UPSTREAM) == ["Preparing"]
    copy = tmp_path / "copy.osm"
    copy.write_bytes(town.RIVER.read_bytes())
    assert steps(town.OPPOSITE, roads=copy) == []
    copy.write_text(town.RIVER.read_text().replace("footway", "primary"))
    assert town_travel(town.OPPOSITE, roads=copy).legs("car", [(0, 1)])[0].km < 1


@pytest.mark.parametrize("at_share", [0, 0.6, 0.9])
def test_a_stopped_build_leaves_nothing(roads_cache, at_share):
    progress = Progress(lambda doing, share: share == at_share and progress.stop.set())
    with pytest.raises(InputError, match="was stopped"):
        town_travel(town.UPSTREAM, progress=progress)
    assert leftovers(roads_cache) == []


def test_stopping_ends_a_program_that_is_running(roads_cache, tmp_path):
    progress = Progress()
    threading.Timer(0.2, progress.stop.set).start()
    with pytest.raises(InputError, match="was stopped"):
        tools.run(
            [sys.executable, "-c", "import time; time.sleep(20); open('finished', 'w')"], tmp_path, progress
        )
    assert not (tmp_path / "finished").exists()


def test_stopping_the_search_still_leaves_the_legs_to_draw(roads_cache):
    progress = Progress()
    travel = town_travel(town.UPSTREAM, progress=progress)
    progress.stop.set()
    assert travel.legs("car", [(0, 1)])[0].shape == (OFFICE, town.UPSTREAM)


def test_a_failed_build_leaves_nothing(roads_cache, country):
    country.write_bytes(country.read_bytes()[:1500])
    with pytest.raises(InputError, match=r"XML parsing error.*damaged"):
        town_travel(town.UPSTREAM, roads=country)
    assert leftovers(roads_cache) == []


@pytest.mark.parametrize("damage", [os.remove, lambda path: path.write_bytes(bytes(path.stat().st_size))])
def test_a_damaged_graph_is_built_again(roads_cache, damage):
    steps(town.UPSTREAM)
    damage(next(roads_cache.glob("built/*/*.mldgr")))
    assert steps(town.UPSTREAM) == ["Preparing"]


def test_two_builds_at_once_end_with_one_graph(roads_cache):
    both_building = threading.Barrier(2, timeout=60)
    progress = Progress(lambda doing, share: share == 1 and both_building.wait())
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(
            lambda _: town_travel(town.OPPOSITE, progress=progress).minutes("car"), range(2)
        )
    assert first[0, 1] == second[0, 1] < 15
    assert len(leftovers(roads_cache)) == 1


def test_a_cache_that_cannot_be_written_is_explained(roads_cache):
    roads_cache.parent.write_text("a file where the folder should be")
    with pytest.raises(InputError, match="HSSP_CACHE_DIR"):
        town_travel(town.UPSTREAM)


def test_a_large_extract_is_read_and_cut_once_for_all_modes_and_similar_days(roads_cache, country):
    assert steps(town.UPSTREAM, roads=country) == ["Reading", "Cutting", "Preparing"]
    assert steps(town.OPPOSITE, (51.83, -1.37), roads=country) == []
    assert steps(town.OPPOSITE, roads=country, mode="walk") == ["Preparing"]
    assert steps((53.76, -1.25), office=NORTH, roads=country) == ["Cutting", "Preparing"]
    country.touch()
    assert steps(town.UPSTREAM, roads=country) == ["Reading"]


def test_the_cut_leaves_out_far_roads_even_for_a_mistyped_position(roads_cache, country):
    travel = town_travel(NORTH, town.OPPOSITE, roads=country)
    assert "222 km from the office" in travel.off_road("car")[1]
    import osmium

    [cut] = roads_cache.glob("built/*/map.osm.pbf")
    assert [way.id for way in osmium.FileProcessor(cut, osmium.osm.WAY)] == list(range(1, 10))


def test_the_cut_keeps_barriers_and_banned_turns(roads_cache, country):
    bollard = 'lat="51.770" lon="-1.240"><tag k="barrier" v="bollard"/></node>'
    text = country.read_text().replace('lat="51.770" lon="-1.240"/>', bollard)
    country.write_text(text.replace("</osm>", NO_RIGHT_TURN + "</osm>"))
    travel = town_travel(town.OPPOSITE, town.ONE_WAY_END, town.UPSTREAM, roads=country)
    assert list(travel.off_road("car")) == [1, 2]


def test_a_cut_of_a_real_map_gives_the_same_times(roads_cache, monkeypatch):
    newport = shared("data/newport/newport.osm.pbf")
    lines = shared("data/newport/streets.csv").read_text().split()[1:60]
    office, *points = (tuple(map(float, line.split(","))) for line in lines)
    whole = town_travel(*points, office=office, roads=newport)
    monkeypatch.setattr(extracts, "LARGE_BYTES", 100)
    assert whole.off_road("car") == {}
    assert (town_travel(*points, office=office, roads=newport).minutes("car") == whole.minutes("car")).all()


def test_the_cache_is_the_same_whoever_the_patients_are(roads_cache, country, monkeypatch, tmp_path):
    town_travel(town.OPPOSITE, town.ISLAND, roads=country).legs("car", [(0, 1)])
    monkeypatch.setenv("HSSP_CACHE_DIR", str(tmp_path / "other"))
    town_travel(town.ONE_WAY_END, roads=country)
    first, second = (
        {path.relative_to(root): path.stat().st_size for path in root.rglob("*") if path.suffix != ".json"}
        for root in (roads_cache, tmp_path / "other" / "roads")
    )
    assert first == second


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(-0.03, 0.03), st.floats(-0.03, 0.03))
def test_an_area_covers_a_slightly_different_day_anywhere(lat, lon, north, east):
    tomorrow = [(lat, lon), (max(-90, min(lat + north, 90)), (lon + east + 180) % 360 - 180)]
    assert Area.around([(lat, lon)], CUT_MARGIN_KM).covers(Area.around(tomorrow, NEEDED_MARGIN_KM))


def test_an_area_across_longitude_180_stays_small():
    area = Area.around([(-16.8, 179.98), (-16.8, -179.98)], CUT_MARGIN_KM)
    assert area.degrees == (-17, 179.75, 0.5, 0.5)
    assert not area.covers(Area.around([(-16.8, -179.5)], 0))


@pytest.mark.usefixtures("empty_cache")
@pytest.mark.parametrize(("limit", "value"), [("MOST_ENTRIES", 2), ("MOST_BYTES", 2500)])
def test_the_least_recently_used_go_and_so_does_abandoned_work(monkeypatch, limit, value):
    def obtain(name):
        return cache.obtain(name, lambda folder: (folder / "graph").write_bytes(bytes(1000)))

    monkeypatch.setattr(cache, limit, value)
    entries = [obtain(name) for name in "abc"]
    assert cache.names() == ["a", "b", "c"]  # All may be in use.
    abandoned = cache.shelf("scratch") / "killed"
    abandoned.mkdir()
    for folder in (*entries, abandoned):
        os.utime(folder, (0, 0))
    obtain("a")
    obtain("d")
    assert cache.names() == ["a", "d"]
    assert not abandoned.exists()


@pytest.mark.usefixtures("empty_cache")
@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("Gwent (1).osm", "Gwent (1).osm"),
        ("../../a:b.osm", "a_b.osm"),
        ("..", "map"),
        ("nul.osm", "_nul.osm"),
    ],
)
def test_an_upload_is_kept_in_the_cache_under_a_plain_name(name, kept):
    path = store_extract(name, town.RIVER.read_bytes())
    assert (path.name, path.parents[1]) == (kept, cache.shelf("uploads"))
    assert path.read_bytes() == town.RIVER.read_bytes()
    assert store_extract(name, town.RIVER.read_bytes()) == path


@pytest.mark.usefixtures("empty_cache")
def test_only_maps_are_kept_and_only_the_latest():
    with pytest.raises(InputError, match=r"visits\.csv is not an OpenStreetMap extract"):
        store_extract("visits.csv", b"id,lat,lon")
    paths = []
    for number in range(6):
        paths.append(store_extract("map.osm", b"<osm>" + bytes(number)))
        os.utime(paths[-1].parent, (number, number))
    assert [path.exists() for path in paths] == [False] * 2 + [True] * 4
