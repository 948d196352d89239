"""What is kept is its owner's alone, a forgotten day is gone, and a download is the current plan."""

import http.server
import os
import shutil
import sys
import threading
import time

import pytest
from browsing import ROOT, Coordinator, owners_link, served
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg

import hssp
from hssp._saved.days import DayFile
from hssp._system.folders import config_folder
from hssp._travel.roads.extracts import MOST_UPLOADS, store_extract
from hssp._ui.downloads import Downloads
from hssp._ui.workspace import Workspace

VISITS = "name,lat,lon,window,Key safe\nAl Ash,51.758,-1.25,09:00-11:00,Kq1234\n"
CARERS = "carer,phone\nAnn,01632 960001\nBo,01632 960002\n"
HSSP_APP = ("-m", "hssp", "app", "--port")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("whose")


@pytest.fixture(scope="module")
def url(folder):
    """Its browser is a script, which writes down the link that it is started with."""
    (folder / "browser.py").write_text("import sys\nopen('opened', 'w').write(sys.argv[1])\n")
    env = {"STREAMLIT_SERVER_HEADLESS": "false", "BROWSER": f"'{sys.executable}' browser.py %s"}
    with served(folder, HSSP_APP, **env) as address:
        yield address


def with_a_day(chromium, url):
    user = Coordinator(chromium, url)
    user.upload("carers_file", "carers.csv", CARERS)
    user.upload("visits_file", "visits.csv", VISITS)
    return user


def carers_in(user):
    return {row["carer"] for row in user.schedule()}


def test_only_the_owners_browser_reads_or_changes_what_is_kept(chromium, url, folder):
    while not ((folder / "opened").exists() and (link := (folder / "opened").read_text())):
        time.sleep(0.1)
    owner = with_a_day(chromium, link)
    assert "key" not in owner.page.url
    owner.unfold("Keep for tomorrow")
    owner.press("Keep these choices")
    owner.press("Hand out and save", "tab")
    owner.press("Keep the day on this computer")
    kept = {path: path.read_bytes() for path in (folder / "config").rglob("*.json")}
    assert len(kept) == 2

    guest = Coordinator(chromium, link, expecting="open the link that is shown")  # it has been used
    guest.upload("visits_file", "mine.csv", "name,lat,lon\nDi Dee,51.76,-1.24\n")
    assert carers_in(guest) == {"Carer 1"}
    guest.unfold("Travel")
    guest.page.get_by_text("Our own routing server").click()
    guest.page.get_by_label("OSRM address").fill(url)
    guest.page.keyboard.press("Control+Enter")
    guest.sees("no longer matches")
    guest.unfold("Keep for tomorrow")
    guest.press("Hand out and save", "tab")
    for words in ("Al Ash", "960001", "Keep these choices", "Forget what is kept", "Erase that file"):
        assert words not in guest.page.content()
    guest.press("Forget this day")
    with guest.page.expect_event("load"):
        guest.page.get_by_role("button", name="Go ahead").click()
    assert {path: path.read_bytes() for path in (folder / "config").rglob("*.json")} == kept

    owner.page.reload()
    owner.sees("Al Ash")
    guest.page.goto(owners_link(folder))
    guest.sees("Al Ash")
    for user in (owner, guest):
        user.page.context.close()


def test_a_page_on_another_port_gets_nothing(chromium, url):
    cookies = []

    class Neighbour(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            cookies.append(self.headers.get("Cookie", ""))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"<p>Another program</p>")

    user = with_a_day(chromium, url)
    token = user.page.evaluate("localStorage.hssp_desk")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Neighbour) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        other = user.page.context.new_page()
        other.goto(f"http://127.0.0.1:{server.server_port}")
        server.shutdown()
    run = BackMsg()
    run.rerun_script.query_string = ""
    heard = other.evaluate(
        """([address, run]) => new Promise(done => {
          const socket = new WebSocket(address), heard = [];
          socket.binaryType = "arraybuffer";
          socket.onopen = () => socket.send(new Uint8Array(run));
          socket.onmessage = ({ data }) => {
            heard.push(new TextDecoder().decode(data));
            if (/only its own page|Al Ash|invented/.test(heard.at(-1))) done(heard.join());
          };
        })""",
        [url.replace("http", "ws") + "/_stcore/stream", list(run.SerializeToString())],
    )
    assert ("only its own page" in heard, "Al Ash" in heard) == (True, False)
    assert (len(token), [cookie for cookie in cookies if token in cookie]) == (48, [])
    user.page.context.close()


def test_a_forgotten_day_is_left_in_no_box_of_any_tab(chromium, url):
    user = Coordinator(chromium, url)
    user.press("Paste or open")
    user.page.get_by_label("Rows copied").fill(VISITS)
    user.press("Use as visits")
    user.page.keyboard.press("Escape")
    second = Coordinator(chromium, url, beside=user, expecting="Al Ash")
    user.press("Hand out and save", "tab")
    user.press("Forget this day")
    user.page.get_by_role("button", name="Go ahead").click()
    for tab in (user, second):
        tab.page.wait_for_function("performance.getEntriesByType('navigation')[0].type === 'reload'")
        tab.sees("invented patients")
        tab.press("Paste or open")
        expect(tab.page.get_by_label("Rows copied")).to_have_value("")
        assert "Al Ash" not in tab.page.content()
    user.page.context.close()


def test_a_download_is_the_current_plan_or_is_not_offered(chromium, url):
    user = with_a_day(chromium, url)
    (sick,) = carers_in(user)
    second = Coordinator(chromium, url, beside=user, expecting="Al Ash")
    user.page.evaluate("dispatchEvent(new Event('focus'))")
    user.settle()
    user.press("Re-plan", "tab")
    user.set_time("now", "0700")
    user.choose("absent", sick)
    user.press("Re-plan")
    assert carers_in(second) == carers_in(user) == {"Ann", "Bo"} - {sick}
    second.page.evaluate("dispatchEvent(new Event('focus'))")
    second.sees(f"Off: {sick}")
    user.page.context.close()

    user = with_a_day(chromium, url)
    user.unfold("Search settings")
    user.type("Seconds", "3000")
    file = {"name": "new.csv", "mimeType": "text/csv", "buffer": (ROOT / "data/paisley-45.csv").read_bytes()}
    user.page.locator('[class*="st-key-visits_file"] input[type=file]').set_input_files(file)
    expect(user.page.get_by_role("button", name="Download schedule").last).to_be_disabled()
    user.press("Stop and keep the best so far")
    assert "Al Ash" not in {row["name"] for row in user.schedule()}
    user.page.context.close()


def test_a_button_drawn_earlier_gives_nothing_while_the_plan_is_being_replaced():
    space = Workspace()
    space.open(hssp.load(ROOT / "tests/fixtures/plan-v3.json"))
    files = Downloads(space, space.plan)
    assert files._current(False) is space.plan
    with pytest.raises(LookupError):
        space.attempt("", lambda: files._current(False))
    space.forget_day()
    with pytest.raises(LookupError):
        files._current(False)


def test_a_guests_uploads_do_not_push_out_the_owners(tmp_path, monkeypatch):
    monkeypatch.setenv("HSSP_CACHE_DIR", str(tmp_path))
    owners = store_extract("town.osm", b"<osm ></osm>")
    guests = [
        store_extract("town.osm", b"<osm >%d</osm>" % n, is_guests=True) for n in range(MOST_UPLOADS + 1)
    ]
    assert (owners.exists(), guests[0].exists()) == (True, False)


def test_days_that_were_kept_for_each_browser_open_for_the_owner_newest_first():
    (days := config_folder() / "days").mkdir()
    for age, name in enumerate(("plan-v3", "week-v3")):
        os.utime(
            shutil.copy(ROOT / f"tests/fixtures/{name}.json", days / f"day-{age:016}.json"), (0, 9 - age)
        )
    for name in ("plan-v3", "week-v3"):
        assert DayFile().read() == hssp.load(ROOT / f"tests/fixtures/{name}.json")
        DayFile().erase()
    assert not DayFile().exists()
