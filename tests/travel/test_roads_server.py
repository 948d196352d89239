"""A real osrm-routed, and a server that misbehaves, both on 127.0.0.1."""

import socket
import subprocess
import threading
import time
import traceback
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import roads_support as town
from roads_support import engine, module_cache, town_travel  # noqa: F401
from support import OFFICE

from hssp._model import Carer, InputError, Progress
from hssp._travel.roads import server, tools
from hssp._travel.roads.extracts import Extract
from hssp._travel.roads.graphs import Graphs

POINTS = (town.OPPOSITE, town.ISLAND, town.ONE_WAY_START, town.ABROAD, town.ONE_WAY_END, town.UPSTREAM)
with_engine = pytest.mark.usefixtures("engine")


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(server, "PAUSES_SECONDS", [0] * len(server.PAUSES_SECONDS))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def osrm_routed(*options, mode="car"):
    graph, port = Graphs(Extract(str(town.RIVER)), [OFFICE], Progress()).path(mode), free_port()
    command = [tools.program("routed"), "-a", "MLD", "-i", "127.0.0.1", "-p", str(port), *options, graph.name]
    process = subprocess.Popen(command, cwd=graph.parent, stdout=subprocess.DEVNULL)
    try:
        while process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.02)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


@contextmanager
def answering(status, body=b"", **headers):
    """Gives one answer to everything, or none if `status` is None. Yields its address and its requests."""
    seen, closing = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append(self)
            if status is None:
                closing.wait()
                return
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as fake:
        threading.Thread(target=fake.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{fake.server_port}", seen
        finally:
            closing.set()
            fake.shutdown()


@with_engine
@pytest.mark.parametrize("options", [(), ("--max-table-size", "3"), ("--default-radius", "600")])
def test_a_server_gives_what_the_embedded_engine_gives(options):
    embedded, pairs = town_travel(*POINTS), [(0, 1), (5, 3)]
    with osrm_routed(*options) as url:
        served = town_travel(*POINTS, roads=url)
        assert served.legs("car", pairs) == embedded.legs("car", pairs)
    assert (served.minutes("car") == embedded.minutes("car")).all()
    assert "cannot be reached" in served.off_road("car")[2]
    assert "off the map" in served.off_road("car")[4]


@with_engine
def test_a_day_beyond_the_table_limit_goes_in_blocks():
    points = [(51.7501 + step / 10_000, lon) for step in range(60) for lon in (-1.26, -1.24)]
    with osrm_routed() as url:
        served = town_travel(*points, roads=url)
    assert (served.minutes("car") == town_travel(*points).minutes("car")).all()


@with_engine
def test_each_mode_asks_its_own_server_and_no_password_is_shown():
    with osrm_routed() as car, osrm_routed(mode="walk") as walk:
        roads = [car.replace("//", "//ann:secret@") + "/", f"walk={walk}/route/v1/foot"]
        travel = town_travel(
            town.OPPOSITE, roads=roads, carers=[Carer(name="A"), Carer(name="B", mode="walk")]
        )
        km = [travel.legs(mode, [(0, 1)])[0].km for mode in ("car", "walk")]
    assert km == pytest.approx([5.14, 0.69], abs=0.01)
    assert travel.description == (
        f"Roads from the OSRM server at {car[7:]} by car and {walk[7:]} on foot "
        "(map data © OpenStreetMap contributors)"
    )


def test_a_dead_server_is_named_without_password_or_positions():
    port = free_port()
    roads = f"http://ann:secret@127.0.0.1:{port}"
    with pytest.raises(InputError, match=f"server at 127.0.0.1:{port} could not be reached") as caught:
        town_travel(town.UPSTREAM, roads=roads)
    told = "".join(traceback.format_exception(caught.value))
    assert "secret" not in told
    assert "51.76" not in told


@pytest.mark.parametrize(
    ("status", "body", "attempts", "message"),
    [
        (503, b"", 3, r"busy or broken \(HTTP 503\)"),
        (None, b"", 3, "did not answer in time"),
        (401, b"", 1, "refused access"),
        (404, b"<html>", 1, "not one that OSRM gives"),
        (200, b"[]", 1, "not one that OSRM gives"),
        (200, b'{"code": "Ok", "destinations": []}', 1, "not one that OSRM gives"),
        (400, b'{"code": "InvalidUrl"}', 1, "OSRM answered InvalidUrl"),
        (400, b'{"code": "TooBig"}', 2, "OSRM answered TooBig"),
    ],
)
def test_a_failing_server_is_tried_a_bounded_number_of_times(monkeypatch, status, body, attempts, message):
    if status is None:
        monkeypatch.setattr(server, "TIMEOUT_SECONDS", (5, 0.3))
    with answering(status, body) as (url, seen), pytest.raises(InputError, match=message):
        town_travel(town.UPSTREAM, roads=url)
    assert len(seen) == attempts


def test_a_path_key_and_password_reach_the_server():
    with answering(403) as (url, seen), pytest.raises(InputError):
        town_travel(town.UPSTREAM, roads=url.replace("//", "//ann:pw@") + "/osrm/?key=k", mode="bike")
    assert seen[0].path.startswith("/osrm/table/v1/cycling/-1.250000,51.750000;")
    assert "?key=k&" in seen[0].path
    assert seen[0].headers["Authorization"] == "Basic YW5uOnB3"


def test_positions_follow_no_redirect_and_no_system_proxy(monkeypatch):
    with answering(200) as (elsewhere, strays), answering(307, Location=elsewhere) as (url, seen):
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, elsewhere)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        with pytest.raises(InputError, match="redirects"):
            town_travel(town.UPSTREAM, roads=url)
    assert (len(seen), strays) == (1, [])
