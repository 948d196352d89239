import ast
import copy
import pickle
import re

import pytest
from support import OFFICE, ROOT, A, at

import hssp
from hssp._model import Note
from hssp._model.notes import framed, in_voice, restored, wording


def notes_in_the_source():
    for path in (ROOT / "hssp").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Note":
                yield path.name, call


def test_every_note_gives_the_facts_that_its_words_use():
    checked = 0
    for file, call in notes_in_the_source():
        given = {keyword.arg for keyword in call.keywords}
        if isinstance(call.args[0], ast.Constant) and None not in given:
            entry = wording()[call.args[0].value]
            text = entry if isinstance(entry, str) else " ".join(entry.values())
            assert set(re.findall(r"\{(\w+)", text)) - {"choices"} <= given, (file, call.args[0].value)
            checked += 1
    assert checked > 60


def test_all_words_are_used_and_the_apps_name_no_option():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "hssp").rglob("*.py"))
    assert [kind for kind in wording() if f'"{kind}"' not in source] == []
    in_app = [
        entry if isinstance(entry, str) else entry["says"] + entry["app"] for entry in wording().values()
    ]
    assert [text for text in in_app if "--" in text] == []


def test_a_reason_is_text_with_a_kind_and_facts():
    visit = hssp.Visit(id="V", **A, latest=at("08:01"))
    (entry,) = hssp.plan(hssp.Day(visits=[visit], office=OFFICE)).unassigned
    assert entry.reason.startswith("The earliest arrival is 08:03, 2 minutes after")
    for reason in (entry.reason, copy.deepcopy(entry).reason, pickle.loads(pickle.dumps(entry)).reason):
        assert (reason.kind, reason.facts) == ("arrives-late", {"arrival": at("08:03"), "late_min": 2})


@pytest.mark.parametrize("header", ["{name}", "--column x", "?{0.__class__}"])
def test_the_app_rewords_the_remedy_and_never_the_users_text(header):
    note = framed("a.csv: ", Note("column-guessed", header=header, name="id"))
    start = f"a.csv: the column {header} was read as id. To leave it out,"
    assert note == f"{start} use --column id=."
    assert in_voice(note, "app") == f"{start} say so under “How the files were read”."


def test_a_note_whose_facts_are_damaged_keeps_its_text():
    assert in_voice(restored("As it was.", "column-guessed", {}, ("", "")), "app") == "As it was."
