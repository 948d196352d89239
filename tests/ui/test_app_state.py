"""What the app keeps and opens, without a browser."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest
from support import OFFICE, A

import hssp
from hssp._model.notes import in_voice
from hssp._read import LookUp, paste_table, read_carers, read_visits
from hssp._read.vocabulary import CARERS, VISITS
from hssp._saved import dumps, loads
from hssp._saved.kept import Kept, forget, keep, kept_path, recall
from hssp._ui import jobs
from hssp._ui.inputs import Inputs, file_source, ready_made_plan, sample
from hssp._ui.templates import visits_template

ROOT = Path(__file__).parents[2]


def test_kept_choices_of_version_1_open_for_ever():
    shutil.copy(ROOT / "tests/fixtures/kept-v1.json", kept_path())
    rest = {"break_minutes": 30, "break_earliest": 690, "break_latest": 810}
    kept = Kept(
        (55.8456, -4.4239),
        hssp.Settings(start=450, mode="bike", roads=("scotland.osm.pbf",), fairness=0.25),
        (hssp.Carer(name="Carer A", start=420, end=900, skills=["hoist"], **rest),),
    )
    assert recall() == kept
    keep(kept)
    assert recall() == kept
    forget()
    assert recall() == Kept()


@pytest.mark.parametrize(
    ("text", "says"),
    [("{", "damaged"), ("[]", "damaged"), ('{"format": "hssp-kept", "version": 99}', "newer")],
)
def test_unusable_kept_choices_are_explained(text, says):
    kept_path().write_text(text)
    with pytest.raises(hssp.InputError, match=says):
        recall()


def test_the_samples_show_what_they_claim():
    plain = hssp.plan(hssp.read_day(ROOT / "data/paisley-45.csv"))
    assert ([len(round_.visit_ids) for round_ in plain.rounds], plain.warnings) == ([5] * 9, ())
    agency = hssp.plan(hssp.read_day(ROOT / "data/agency-visits.csv", ROOT / "data/agency-carers.csv"))
    assert [entry.visit_id for entry in agency.unassigned] == ["P26-tea"]
    assert any(round_.shift for round_ in agency.rounds)
    assert any(stop.kind == "break" for round_ in agency.rounds for stop in round_.stops)
    assert len(hssp.read_day(ROOT / "data/template.csv").visits) == sample("template.csv").count(b",visit,")


def test_an_opened_plan_reaches_no_server_until_that_is_confirmed():
    plan = hssp.plan(hssp.Day(visits=[hssp.Visit(id="V", **A)], office=OFFICE))
    plan = replace(plan, day=replace(plan.day, settings=hssp.Settings(roads="http://me:secret@127.0.0.1:9")))
    assert b"secret" not in dumps(plan)
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).run()
    space = app.session_state["workspace"]
    space.open(loads(dumps(plan)))
    space.open(loads(dumps(plan)))
    space.open(hssp.plan(replace(plan.day, settings=hssp.Settings())))
    space.undo()
    with pytest.raises(hssp.InputError, match="Confirm it"):
        space.adjuster()
    space.plan_day()
    assert "Confirm it" in str(space.refusal[1])
    assert any(button.label == "That server is ours" for button in app.run().button)


@pytest.mark.parametrize(("read", "kind"), [(read_visits, VISITS), (read_carers, CARERS)])
def test_the_reader_understands_every_heading_that_the_app_shows(read, kind):
    headings = {name: column.heading for name, column in kind.fields.items()}
    assert read(paste_table(",".join(headings.values()))).columns == headings


@pytest.mark.parametrize(
    "text",
    [
        "name,postcode\nAl,75001",
        "lat,lon,Zork,AM,Tea\n51.7,-1.2,cancelled,x,\n51.7,-1.2,,x,",
        "x,y,earlest\n-1.2,51.7,9",
        "lat,lon,postcode\n451300,206200,\n451301,206200,\n,,PA1",
        "client id,type,lat,lon,from\n1,,51.7,-1.2,9\n1,,51.7,-1.2,9\n,office,51,-1,\n,office,51.1,-1,",
    ],
)
def test_the_app_names_no_command_line_option(text):
    reading = read_visits(paste_table(text))
    said = [*map(str, reading.faults), *map(str, reading.questions), *reading.notes]
    assert "--" in " ".join(said)
    assert [line for line in said if "--" in in_voice(line, "app")] == []


@pytest.mark.parametrize("in_template", [OFFICE, None])
def test_another_office_in_the_list_is_pointed_out(in_template):
    inputs = Inputs(visits=file_source(visits_template(in_template), "v.xlsx"), usual_office=OFFICE)
    assert ("from your usual one" in " ".join(inputs.read(LookUp()).day.warnings)) == (in_template is None)


def test_a_box_that_has_just_been_replaced_cannot_move_the_office():
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).run()
    space = app.session_state["workspace"]
    (box,) = (field for field in app.text_input if field.label.startswith("Office"))
    space.take_visits(file_source(visits_template(OFFICE), "v.xlsx"))
    box.set_value("55.8, -4.4").run()
    assert space.inputs.office_in_use == OFFICE


@pytest.mark.parametrize(("step", "names"), [("update_day", "AC"), ("plan_day", "ABC")])
def test_a_cancellation_outlasts_a_corrected_file_but_not_planning_afresh(step, names):
    def settled():
        while space.jobs.get("job"):
            app.run()
        return "".join(sorted(visit.name for visit in space.plan.day.visits))

    def upload(minutes):
        rows = f"name,lat,lon,minutes\nA,51.70,-1.25,{minutes}\nB,51.71,-1.25,30\nC,51.72,-1.25,30\n"
        space.take_visits(file_source(rows.encode(), "v.csv"))

    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).run()
    space = app.session_state["workspace"]
    jobs.use(space.jobs)
    upload(30)
    assert settled() == "ABC"
    space.adopt(hssp.replan(space.plan, at=0, cancel=["R3"]))
    upload(20)
    assert "what was changed for single dates" in space.hand_work
    getattr(space, step)()
    assert settled() == names


def test_the_examples_saved_plan_is_what_planning_it_gives():
    inputs = Inputs(visits=file_source(sample("paisley-45.csv"), "paisley-45.csv"), is_example=True).read(
        LookUp()
    )
    ready, fresh = ready_made_plan(inputs), hssp.plan(inputs.day)
    assert hssp.check(ready) == ()
    assert (ready.cost, ready.travel_km) == pytest.approx((fresh.cost, fresh.travel_km))
    assert (ready.warnings, ready.travel_model, ready.unassigned) == (fresh.warnings, fresh.travel_model, ())
    assert ready_made_plan(replace(inputs, settings=hssp.Settings(max_visits=4)).judged()) is None
