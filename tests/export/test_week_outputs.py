"""A week's files, from rounds laid out by hand."""

import csv
import datetime
import io
import json
import zipfile
from dataclasses import replace

import icalendar
import openpyxl
import pypdf
import pytest
from hand_plans import NAMES, awkward_plan, plan_of
from playwright.sync_api import expect

import hssp
from hssp import _export as export
from hssp._model import InputError, Visit, Week
from hssp._model.plan import _Booking, _History

MONDAY = datetime.date(2027, 1, 4)
SMALLEST_TYPE = """() => Math.min(...[...document.querySelectorAll("article *")]
    .map((element) => parseFloat(getComputedStyle(element).fontSize)))"""


def call(id_, name, **fields):
    return Visit(id=id_, name=name, **{"lat": 51.7 + len(name) / 100, "lon": -1.25, "minutes": 30} | fields)


EDITH = call("R2", "Edith", notes="Has a dog", phone="01632 960001", extras=(("Key safe", "4821"),))
TOM = call("R3", "Tom")


def week_of(*plans, start=MONDAY, **settings):
    def dated(number, plan):
        date = start + datetime.timedelta(days=number)
        return replace(
            plan, day=replace(plan.day, settings=replace(plan.day.settings, date=date, **settings))
        )

    return Week(day=plans[0].day, start=start, days=7, plans=tuple(dated(*one) for one in enumerate(plans)))


def usual_week(**settings):
    missed = replace(EDITH, earliest=9 * 60, latest=10 * 60)
    return week_of(
        plan_of({"Ann": [EDITH, TOM]}),
        plan_of({"Bo": [TOM]}, left_out=[(missed, "Nobody is free.")]),
        plan_of({"Bo": [TOM], "Ann": [EDITH]}),
        **settings,
    )


def table(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def events(data):
    return {str(event["uid"]): event for event in icalendar.Calendar.from_ical(data).walk("VEVENT")}


def page_of(week, name):
    [key] = [key for key, label in export.patients_of_week(week).items() if label == name]
    return export.patient_week_file(week, key)


def lines(page):
    return [" ".join(text.split()) for text in page.locator("tbody tr").all_inner_texts()]


def test_the_csv_is_each_dates_in_order():
    week = usual_week()
    assert table(export.csv_file(week)) == [
        row for plan in week.plans for row in table(export.csv_file(plan))
    ]
    own = {(row["carer"], row["date"]) for row in table(export.csv_file(week, "ann"))}
    assert own == {("Ann", "2027-01-04"), ("Ann", "2027-01-06")}
    features = json.loads(export.geojson_file(week))["features"]
    assert {one["properties"]["date"] for one in features} == {"2027-01-04", "2027-01-05", "2027-01-06"}


@pytest.mark.parametrize(
    "file", [export.csv_file, export.calendar_file, export.carer_week_file, export.patient_week_file]
)
def test_a_stranger_is_refused(file):
    with pytest.raises(InputError, match="has no"):
        file(usual_week(), "Cy")


@pytest.mark.parametrize(("units", "km"), [("km", 1), ("miles", 1.609344)])
def test_payroll_adds_up_to_the_schedule(units, km):
    def minute(text):
        return int(text[:2]) * 60 + int(text[3:])

    week = usual_week(units=units)
    [round_] = week.plans[0].rounds
    out, first, second, back = round_.stops
    second = replace(second, start=second.start + 20, end=second.end + 20)
    back = replace(back, arrive=back.arrive + 20, start=back.start + 20, end=back.end + 20, commute=True)
    waiting = replace(week.plans[0], rounds=(replace(round_, stops=(out, first, second, back)),))
    week = replace(week, plans=(waiting, *week.plans[1:]))
    schedule, payroll = table(export.csv_file(week)), table(export.payroll_file(week))
    assert [row["kind"] for row in payroll] == ["day", "day", "total"] * 2
    for pay in payroll:
        rows = [
            row
            for row in schedule
            if row["carer"] == pay["carer"] and pay["date"] in ("", row["date"]) and row["note"] != "Own time"
        ]
        minutes = {
            "care_min": sum(minute(row["end"]) - minute(row["start"]) for row in rows),
            **{name: sum(int(row[name]) for row in rows) for name in ("travel_min", "wait_min")},
        }
        assert {name: int(pay[name]) for name in minutes} == minutes
        assert int(pay["paid_min"]) == sum(minutes.values())
        assert float(pay["paid_hours"]) == round(sum(minutes.values()) / 60, 2)
        length = sum(float(row["travel_km"]) for row in rows) / km
        assert float(pay[f"distance_{units}"]) == pytest.approx(length, abs=0.002)


def test_payroll_pays_the_hour_gained_when_the_clocks_go_back():
    night = plan_of({"Ann": [replace(TOM, minutes=480)]}, leave=22 * 60)
    week = week_of(night, start=datetime.date(2027, 10, 30), time_zone="Europe/London")
    day, _ = table(export.payroll_file(week))
    assert (day["date"], day["clock_change_min"], day["paid_min"]) == ("2027-10-30", "60", "550")


def test_the_workbook_has_a_grid_of_paid_hours_and_one_schedule():
    week = usual_week()
    book = openpyxl.load_workbook(io.BytesIO(export.workbook_file(week)))
    assert book.sheetnames == ["Overview", "Unassigned", "Schedule", "Payroll", "Ann", "Bo"]
    grid = {row[0]: row[1:] for row in book["Overview"].values}
    assert grid["Ann"] == pytest.approx((75 / 60, None, 40 / 60, None, None, None, None, 115 / 60))
    assert grid["Total"][-1] == 195 / 60
    assert [row[-2] for row in book["Schedule"].values][1:] == [
        row["date"] for row in table(export.csv_file(week))
    ]
    assert list(book["Unassigned"].values)[-1][:4] == ("Tue 5 Jan", None, "Edith", "Nobody is free.")


def test_a_calendar_has_every_dates_events_and_cancels_a_lost_day():
    week = usual_week()
    lost = _Booking(carer="Ann", kind="visit", key="R2", start=540, end=570)
    tuesday = replace(week.plans[1], _history=_History(revision=1, withdrawn=(lost,)))
    week = replace(week, plans=(week.plans[0], tuesday, week.plans[2]))
    found = events(export.calendar_file(week, "Ann"))
    assert list(found) == [uid for plan in week.plans for uid in events(export.calendar_file(plan, "Ann"))]
    assert [event["status"] for event in found.values()] == ["CONFIRMED"] * 4 + ["CANCELLED"] + [
        "CONFIRMED"
    ] * 3


def test_a_carers_week_has_only_their_days(show):
    page = show(export.carer_week_file(usual_week(show=("Key safe",)), "Ann"))
    assert page.locator(".glance .on b").all_inner_texts() == ["08:00–09:15", "08:00–08:40"]
    assert page.locator("li h2").all_inner_texts() == ["Edith", "Tom", "Edith"]
    assert "1 h 55 min over 2 days" in page.inner_text("header")
    assert "4821" not in page.content()


def test_a_patients_page_shows_an_open_call_and_nothing_private(show):
    data = page_of(usual_week(show=("Key safe",)), "Edith")
    assert lines(show(data))[:4] == [
        "Monday 4 January 08:05–08:35 Ann",
        "Tuesday 5 January Due 09:00–10:00 To be confirmed",
        "Wednesday 6 January 08:05–08:35 Ann",
        "Thursday 7 January No visits",
    ]
    assert [word for word in (b"Tom", b"4821", b"dog", b"960001", b"R2", b"Nobody") if word in data] == []


def test_a_call_after_midnight_is_under_the_day_on_which_it_happens(show):
    week = replace(week_of(plan_of({"Ann": [TOM]}, leave=24 * 60)), days=1)
    monday, tuesday = lines(show(page_of(week, "Tom")))
    assert monday == "Monday 4 January No visits"
    assert tuesday.startswith("Tuesday 5 January 00:05–00:35 Ann")


def test_a_double_up_typed_as_two_rows_is_one_call(show):
    one, other = (replace(TOM, id=id_, earliest=480, latest=540) for id_ in ("R3", "R4"))
    week = week_of(
        plan_of({"Bo": [one], "Ann": [other]}),
        plan_of({"Bo": [other]}, left_out=[(one, "")]),
        plan_of({"Bo": [EDITH]}, left_out=[(one, ""), (other, "")]),
    )
    assert lines(show(page_of(week, "Tom")))[:3] == [
        "Monday 4 January 08:05–08:35 Ann and Bo",
        "Tuesday 5 January 08:05–08:35 Bo Second carer to be confirmed",
        "Wednesday 6 January Due 08:00–09:00 To be confirmed",
    ]


def test_namesakes_are_told_apart_and_nobody_is_a_row_number():
    visits = [
        replace(TOM, address="1 Mill Lane"),
        call("R4", "Tom", lon=-1.3, address="9 Elm Row"),
        call("R5", ""),
    ]
    week = week_of(plan_of({"Ann": visits}))
    names = ["Tom (1 Mill Lane)", "Tom (9 Elm Row)", "Unnamed patient"]
    assert list(export.patients_of_week(week).values()) == names
    assert b"R5" not in export.carer_week_file(week) + export.patient_week_file(week)


def test_four_calls_a_day_print_large_on_one_page_each(show):
    visits = [replace(visit, id=f"{visit.id}-{number}") for visit in (EDITH, TOM) for number in range(4)]
    page = show(export.patient_week_file(week_of(*[plan_of({"Annabel Richardson": visits})] * 7)))
    page.emulate_media(media="print")
    assert page.evaluate(SMALLEST_TYPE) * 0.75 > 15.99
    assert len(pypdf.PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages) == 2


def test_each_dates_map_can_be_chosen_and_chosen_again(show):
    week = usual_week()
    data = export.map_file(week)
    assert len(data) < 1.1 * len(export.map_file(week.plans[0]))
    page = show(data)
    for button, title in [("Tue 5 Jan 1 unassigned", "Tuesday 5"), ("Mon 4 Jan", "Monday 4")]:
        page.get_by_role("button", name=button).click()
        expect(page.locator(".hssp-legend")).to_contain_text(title)
    assert export.carer_colours(week)["Bo"] != export.carer_colours(week)["Ann"]


def test_the_zip_has_the_weeks_files_and_each_dates(tmp_path):
    export.write(usual_week(), tmp_path / "week.zip")
    with zipfile.ZipFile(tmp_path / "week.zip") as archive:
        assert {
            *("schedule.csv", "schedule.xlsx", "payroll.csv", "map.html", "plan.json", "calendars/Bo.ics"),
            *("carer-weeks/Ann.html", "patient-weeks/Edith.html", "2027-01-05/map.html"),
            *("2027-01-06/run-sheets.html", "2027-01-05/run-sheets/Bo.html"),
        } <= set(archive.namelist())
        assert b"Edith" not in archive.read("carer-weeks/Bo.html")


def test_awkward_names_stay_text(show):
    week = week_of(awkward_plan(), awkward_plan())
    with zipfile.ZipFile(io.BytesIO(export.zip_file(week))) as archive:
        names = archive.namelist()
        assert len({name.casefold() for name in names}) == len(names)
        assert not any(".." in name or "\\" in name or "<" in name for name in names)
        assert not any(row["carer"].startswith(tuple("=+-@")) for row in table(archive.read("payroll.csv")))
        book = openpyxl.load_workbook(io.BytesIO(archive.read("schedule.xlsx")))
        assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
        for name in ("carer-weeks.html", "patient-weeks.html"):
            page = show(archive.read(name))
            assert page.locator("script, img, bdi *").count() == 0
            assert {name for name in NAMES if "<" in name} <= set(page.locator("h1").all_text_contents())


def test_a_wait_is_told_as_coming_before_its_visit(tmp_path):
    visits = [
        hssp.Visit(id=id_, lat=51.76, lon=-1.25, earliest=start, latest=start, minutes=30)
        for id_, start in (("V1", 540), ("V2", 720))
    ]
    day = hssp.Day(visits=visits, office=(51.75, -1.25), carers=[hssp.Carer(name="Ann")])
    hssp.write(hssp.plan_week(day, 1, start=datetime.date(2027, 1, 5)), tmp_path / "week.zip")
    with zipfile.ZipFile(tmp_path / "week.zip") as bundle:
        sheets = [
            name for name in bundle.namelist() if name.endswith(("run-sheets.html", "carer-weeks.html"))
        ]
        told = [b"wait 2 h 30 min beforehand, from 09:30" in bundle.read(name) for name in sheets]
        (book,) = (bundle.read(name) for name in bundle.namelist() if name.endswith(".xlsx"))
    assert told == [True, True]
    assert any("Wait before (min)" in row for row in openpyxl.load_workbook(io.BytesIO(book))["Ann"].values)
