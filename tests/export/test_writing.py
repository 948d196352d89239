import errno
import io
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hand_plans import NAMES, agency_plan, plan_of
from support import A

from hssp._export import check_targets, file_stems, write, write_all, zip_file
from hssp._model import InputError, Visit
from hssp._saved import load, loads
from hssp._system.files import write_file

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_ending_chooses_the_format(tmp_path):
    openings = {
        "a.CSV": b"\xef\xbb\xbfcarer,",
        "a.xlsx": b"PK",
        "a.html": b"<!DOCTYPE html>",
        "a.geojson": b'{"type":"FeatureCollection"',
        "a.json": b'{"format":"hssp plan"',
        "a.zip": b"PK",
    }
    write_all(agency_plan(), (str(tmp_path / name) for name in openings))
    assert {name: data[: len(openings[name])] for name, data in listing(tmp_path).items()} == openings
    assert load(tmp_path / "a.json") == agency_plan()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.pdf", r"End the name with \.csv, \.xlsx, \.html, \.geojson, \.json or \.zip"),
        ("a", "no known format"),
        ("missing/a.csv", "there is no folder"),
        ("old.csv/a.csv", "there is no folder"),
        ("folder.csv", "a folder or a device has that name"),
        ("a" * 300 + ".csv", "cannot be written"),
        ("a\0.csv", "cannot be written"),
    ],
)
def test_one_bad_target_means_that_nothing_is_written(tmp_path, name, message):
    (tmp_path / "old.csv").write_text("old")
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match=message):
        write_all(agency_plan(), [tmp_path / "old.csv", tmp_path / "new.csv", tmp_path / name])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder.csv", "old.csv"]
    assert (tmp_path / "old.csv").read_text() == "old"


def test_checking_names_every_bad_target_and_writes_nothing(tmp_path):
    with pytest.raises(InputError) as raised:
        check_targets([tmp_path / "a.doc", tmp_path / "fine.csv", tmp_path / "no" / "b.csv"])
    assert [Path(fault.where).name for fault in raised.value.faults] == ["a.doc", "b.csv"]
    assert listing(tmp_path) == {}


def test_a_file_locked_at_the_last_moment_undoes_the_others(tmp_path, monkeypatch):
    def replace(draft, target):
        if target.name == "open.xlsx":
            raise PermissionError(errno.EACCES, "in use")
        return real_replace(draft, target)

    real_replace = Path.replace
    monkeypatch.setattr(Path, "replace", replace)
    for name in ("old.csv", "open.xlsx"):
        (tmp_path / name).write_bytes(b"old")
    with pytest.raises(InputError, match=r"open\.xlsx: cannot be written: .* such as Excel"):
        write_all(agency_plan(), [tmp_path / name for name in ("old.csv", "new.json", "open.xlsx")])
    assert listing(tmp_path) == {"old.csv": b"old", "open.xlsx": b"old"}


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "full")

    (tmp_path / "a.csv").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="the disk is full"):
        write(agency_plan(), tmp_path / "a.csv")
    assert listing(tmp_path) == {"a.csv": b"old"}


@posix_only
def test_a_link_stays_a_link_and_a_private_file_private(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(mode=0o600)
    link.symlink_to(real)
    write_file(link, b"new")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"new", 0o600)


def test_the_zip_holds_everything():
    archive = zipfile.ZipFile(io.BytesIO(zip_file(agency_plan())))
    assert set(archive.namelist()) == {
        *("schedule.csv", "schedule.xlsx", "map.html", "run-sheets.html", "rounds.geojson", "plan.json"),
        *("run-sheets/Ann.html", "run-sheets/Bo.html", "calendars/Ann.ics", "calendars/Bo.ics"),
        *("schedules/Ann.csv", "schedules/Bo.csv"),
    }
    assert loads(archive.read("plan.json")) == agency_plan()
    for name in archive.namelist():
        if "/" in name:
            assert (b"Mina Roe" in archive.read(name)) == ("/Bo." in name)


def test_a_plan_that_serves_nobody_is_still_written():
    plan = plan_of({}, left_out=[(Visit(id="V9", **A), "Too far.")])
    archive = zipfile.ZipFile(io.BytesIO(zip_file(plan)))
    for name in ("schedule.csv", "map.html", "rounds.geojson", "plan.json"):
        assert b"Too far." in archive.read(name)


def test_file_names_are_safe_and_unlike_each_other():
    names = [*NAMES, "Zoë O'Neil", "../up", "con", "A/B", "...", "?", "é" * 300, "é" * 301, "สมศักดิ์", "x 2"]
    plan = plan_of({name: [Visit(id=name, **A)] for name in names})
    stems = file_stems(plan)
    assert (stems["Zoë O'Neil"], stems["con"], stems["สมศักดิ์"]) == ("Zoë-O-Neil", "con-2", "สมศักดิ์")
    assert len({stem.casefold() for stem in stems.values()}) == len(names)
    for stem in stems.values():
        assert not re.search(r'[<>:"/\\|?*.\s]|^-', stem)
        assert 0 < len(stem.encode()) < 200
    archive = zipfile.ZipFile(io.BytesIO(zip_file(plan)))
    assert len(set(archive.namelist())) == 6 + 3 * len(names)


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, hssp._export; print(*{'folium', 'xlsxwriter', 'icalendar', 'jinja2'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], capture_output=True)
    assert (run.returncode, run.stdout.strip()) == (0, b"")
