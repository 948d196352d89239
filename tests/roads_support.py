"""The invented town of data/river.osm, and what the tests of roads share."""

import os
from pathlib import Path

import pytest
from support import OFFICE

from hssp._model import Day, Settings, Visit
from hssp._travel import travel_for
from hssp._travel.roads import why_no_engine

RIVER = Path(__file__).parent / "data" / "river.osm"
UPSTREAM = (51.760, -1.250)  # On the office's bank
OPPOSITE = (51.750, -1.240)  # 690 m over the footbridge, 5.14 km by road
ONE_WAY_START = (51.752, -1.260)
ONE_WAY_END = (51.758, -1.260)
ISLAND = (51.735, -1.245)
DEAD_END = (51.760, -1.225)  # Cars get in but not out
FIELD = (51.760, -1.275)  # 1 km from a road
ABROAD = (48.857, 2.352)


def need_engine():
    if obstacle := why_no_engine():
        (pytest.fail if os.environ.get("HSSP_REQUIRE_ROADS") else pytest.skip)(obstacle)


def town_day(*points, office=OFFICE, carers=None, roads=RIVER, **settings):
    visits = [Visit(id=f"V{number}", lat=lat, lon=lon) for number, (lat, lon) in enumerate(points, 1)]
    return Day(visits=visits, office=office, carers=carers, settings=Settings(roads=roads, **settings))


def town_travel(*points, progress=None, **details):
    return travel_for(town_day(*points, **details), progress)


@pytest.fixture(scope="module")
def module_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("road cache é")


@pytest.fixture
def engine(module_cache, monkeypatch):
    """The real engine, with graphs that last for one test file. Compiled kernels keep their own cache."""
    need_engine()
    monkeypatch.setattr("hssp._travel.roads.cache.cache_folder", lambda: module_cache)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HSSP_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "roads"
