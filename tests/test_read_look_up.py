"""Positions from a places table, and from a loopback server that answers as Nominatim does."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from geopy.extra.rate_limiter import RateLimiter

from hssp._errors import InputError
from hssp._read import LookUp, Places, ReadOptions, paste_table, read_carers, read_day, read_visits
from hssp._watch import Watch

PLACES = (
    "address,postcode,lat,lon\n,OX1 4AA,51.75,-1.25\n1 High St,OX2 6AA,51.76,-1.26\n"
    ",OX3 0AA,51.7,-1.2\n,OX3 0AA,51.8,-1.2\n,OX4 1AA,0,0\n"
)
KNOWN = {"1 High St, OX1 4AA": (51.752, 30), "OX2 6AA": (51.76, 21), "Oxford": (51.75, 16)}


class Nominatim(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        [query] = parse_qs(url.query)["q"]
        self.server.asked.append((url.path, query))
        found = [KNOWN[query]] if query in KNOWN else []
        places = [
            {"lat": str(lat), "lon": "-1.25", "display_name": query, "place_rank": r} for lat, r in found
        ]
        status, body = self.server.breakdown or (200, json.dumps(places))
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Nominatim) as server:
        server.asked, server.breakdown, server.waits = [], None, []
        server.options = ReadOptions(geocoder=f"http://127.0.0.1:{server.server_port}/nominatim/")
        monkeypatch.setattr(RateLimiter, "_clock", lambda _: sum(server.waits))
        monkeypatch.setattr(RateLimiter, "_sleep", lambda _, seconds: server.waits.append(seconds))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_places_fill_only_the_positions_that_are_missing(tmp_path):
    (tmp_path / "places.csv").write_text(PLACES)
    (tmp_path / "visits.csv").write_text(
        'address,postcode,lat,lon\n,ox14aa,,\n1 HIGH ST.,,,\n1 High St,OX1 4AA,,\n"9 Mill Lane, OX2 6AA",,,\n'
        ",OX1 4AA,51.7,-1.2\n"
    )
    day = read_day(tmp_path / "visits.csv", options=ReadOptions(places=tmp_path / "places.csv"))
    assert [visit.lat for visit in day.visits] == [51.75, 51.76, 51.75, 51.76, 51.7]


def test_places_that_are_absent_doubled_or_wrong_are_listed_by_row():
    table = paste_table("address,postcode\n1 High St,OX9 9ZZ\n,OX3 0AA\n,OX4 1AA\n")
    absent, doubled, wrong = read_visits(
        table, look_up=LookUp(places=Places(paste_table(PLACES, "p")))
    ).faults
    assert (absent.row, absent.column, "not found in p" in absent.message) == (2, "postcode", True)
    assert "p rows 4 and 5" in doubled.message
    assert "p row 6" in wrong.message


def test_a_places_table_needs_positions():
    with pytest.raises(InputError, match="needs the columns"):
        Places(paste_table("postcode,town\nOX1 4AA,Oxford\n"))


def test_only_a_carers_home_postcode_is_looked_up():
    look_up = LookUp(places=Places(paste_table(PLACES)))
    for header, lat in [("Home postcode", 51.75), ("Postcode", None)]:
        assert read_carers(paste_table(f"carer,{header}\nAnn,OX1 4AA\n"), look_up=look_up).items[0].lat == lat


def test_the_geocoder_gets_no_names_is_not_hurried_and_is_asked_once(server):
    table = paste_table(
        'name,address,postcode\nPat Lee,"Mrs Pat Lee, 1 High St",OX1 4AA\nJo Day,1 High St,OX1 4AA\n'
        "Al Fox,Rose Cottage,OX2 6AA\nDi Orr,Oxford,\nEd Kay,Nowhere,\n"
    )
    shares = []
    look_up = LookUp(watch=Watch(progress=lambda _, share: shares.append(share)))
    reading = read_visits(table, server.options, look_up=look_up)
    assert [visit.lat for visit in reading.items] == [51.752, 51.752, 51.76, 51.75]
    assert [fault.row for fault in reading.faults] == [6]
    assert 'row 4: "Rose Cottage, OX2 6AA" was found by its postcode alone' in reading.notes[1]
    assert 'row 5: "Oxford" was found only as the area' in reading.notes[2]
    assert shares == [0, 0.2, 0.4, 0.6, 0.8]

    read_visits(table, server.options, look_up=look_up)
    queries = ["1 High St, OX1 4AA", "Rose Cottage, OX2 6AA", "OX2 6AA", "Oxford", "Nowhere"]
    assert server.asked == [("/nominatim/search", query) for query in queries]
    assert server.waits == [1.0] * 4


@pytest.mark.parametrize("breakdown", [(429, ""), (403, ""), (200, "<html>"), (200, '[{"lat": null}]')])
def test_a_server_that_fails_is_not_asked_again_and_its_rows_are_not_skipped(server, breakdown):
    server.breakdown = breakdown
    options = ReadOptions(geocoder=server.options.geocoder, skip_bad_rows=True)
    with pytest.raises(InputError, match="Check --geocoder"):
        read_visits(paste_table("address,lat,lon\nA,,\nB,,\nC,51.7,-1.2\n"), options).checked()
    assert len(server.asked) == 1


def test_looking_up_can_be_stopped(server):
    look_up = LookUp()
    look_up.watch.stop.set()
    reading = read_visits(paste_table("address\nOxford\n"), server.options, look_up=look_up)
    assert (reading.faults[0].message, server.asked) == ("Looking up was stopped.", [])


def test_nothing_is_looked_up_unless_a_server_is_named():
    table = paste_table("name,postcode\nPat,OX1 4AA\n")
    assert "postcodes but no positions" in read_visits(table).faults[0].message
    with pytest.raises(InputError, match="not a server's address"):
        read_visits(table, ReadOptions(geocoder="yes"))
