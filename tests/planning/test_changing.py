"""A change holds from when until when it says, keeps what is past, and tells everyone whom it touches."""

import csv
import datetime as dt
import io
import zipfile

import pytest
from spans import A, Desk, F, plans_in

import hssp

MON, TUE, WED, THU, FRI = DATES = [f"2027-01-{day:02}" for day in range(4, 9)]
VISITS = "id,name,lat,lon,minutes,window"
BO = ["carer,start,end", "Bo,07:00,18:00"]
QUICK = hssp.Search(generations=2)


@pytest.fixture
def desk(tmp_path, monkeypatch, capsys):
    return Desk(tmp_path, monkeypatch, capsys)


def who(outcome, id_):
    """The carer on each date."""
    return [(row.starts_at[:10], row.carer) for row in outcome.visits(id_)]


def outline(rows):
    return [(row.id or row.kind, row.starts_at[11:]) for row in rows if row.kind != "unassigned"]


def unzipped(path, name):
    with zipfile.ZipFile(path) as archive:
        return archive.read(name).decode("utf-8-sig")


# Travel and waiting that were done


def two_calls(desk, days=None):
    desk.lists([VISITS, f"a,Ada,{A},30,08:00-08:00", f"f,Fen,{F},30,10:00-10:00"], BO)
    return desk.plan(days=days)


SET_OUT, AT_A = ("start", "07:56"), ("a", "08:00")


@pytest.mark.parametrize("days", [None, 2])
@pytest.mark.parametrize(
    ("change", "stops", "paid_min", "km"),
    [
        ("--cancel f --at 10:00", [SET_OUT, AT_A, ("turn", "10:00"), ("end", "10:13")], 137, 12.46),
        ("--absent Bo --at 09:55", [SET_OUT, AT_A, ("turn", "09:55"), ("end", "10:08")], 132, 12.46),
        ("--cancel a --cancel f --at 08:00", [SET_OUT, ("turn", "08:00"), ("end", "08:04")], 8, 3.12),
        ("--cancel f --at 08:35", [SET_OUT, AT_A, ("turn", "08:40"), ("end", "08:53")], 57, 12.46),
        ("--cancel f --at 08:15", [SET_OUT, AT_A, ("end", "08:34")], 38, 3.12),
        ("--cancel a --cancel f --at 07:30", [], 0, 0),
    ],
)
def test_travel_and_waiting_that_were_done_stay(desk, days, change, stops, paid_min, km):
    before = two_calls(desk, days)
    after = desk.replan(before, *change.split(), *(["--date", MON] if days else []))
    monday = plans_in(after.saved)[0]
    assert outline(after.on(MON)) == stops
    assert sum(round_.paid_min for round_ in monday.rounds) == paid_min
    assert sum(row.travel_km for row in after.on(MON)) == pytest.approx(km, abs=0.01)
    assert monday.travel_km == pytest.approx(km, abs=0.01)
    assert after.on(TUE) == before.on(TUE)


def test_a_wasted_journey_is_in_the_payroll(desk):
    desk.replan(two_calls(desk, 2), "--cancel", "f", "--date", MON, "--at", "10:00", "--out", "week.zip")
    monday = next(csv.DictReader(io.StringIO(unzipped("week.zip", "payroll.csv"))))
    assert [monday[name] for name in ("care_min", "travel_min", "wait_min", "paid_min")] == [
        "30",
        "27",
        "80",
        "137",
    ]
    assert float(monday["distance_km"]) == pytest.approx(12.46, abs=0.05)


def test_a_carer_goes_on_from_where_they_turned(desk):
    turned = desk.replan(two_calls(desk), "--cancel", "f", "--at", "09:00")
    new = desk.write("new.csv", [VISITS, f"g,Gil,{A},30,09:00-12:00"])
    after = desk.replan(turned, "--add", new, "--at", "09:00")
    assert outline(after.rows) == [SET_OUT, AT_A, ("turn", "09:00"), ("g", "09:10"), ("end", "09:44")]
    assert after.rows[2].place == (51.62, -2.99)
    assert after.paid_min == 108


def test_a_turn_outlasts_later_changes(desk):
    turned = desk.replan(two_calls(desk, 2), "--cancel", "f", "--date", MON, "--at", "10:00")
    after = desk.replan(turned, "--absent", "Bo", "--date", MON, "--at", "15:00", "--until", TUE)
    assert "turn" in [row.kind for row in turned.on(MON)]
    assert after.on(MON) == turned.on(MON)


def test_the_check_passes_a_schedule_with_a_turn(desk):
    after = desk.replan(two_calls(desk), "--absent", "Bo", "--at", "09:55")
    assert "turn" in [row.kind for row in after.rows]
    assert desk.check(after.csv) == set()


# From when until when


def working_week(desk):
    visits = [f"lunch,Ada,{A},30,12:00-13:00,Mon-Fri", f"am,Fen,{F},30,09:00-09:00,Mon-Fri"]
    desk.lists([f"{VISITS},days", *visits], BO)
    return desk.plan(days=5)


def test_cancelling_one_call_leaves_the_patient_due_on_later_dates(desk):
    before = working_week(desk)
    after = desk.replan(before, "--cancel", "lunch", "--date", MON, "--at", "08:00")
    assert who(after, "lunch") == [(date, "Bo") for date in DATES[1:]]
    assert after.saved.day == before.saved.day
    tuesday = hssp.plan_week(
        after.saved.day, 1, QUICK, start=dt.date.fromisoformat(TUE), previous=after.saved
    )
    assert who(desk.keep(tuesday), "lunch") == [(TUE, "Bo")]


@pytest.mark.parametrize(("until", "gone"), [(TUE, [TUE]), (THU, [TUE, WED, THU]), (FRI, DATES[1:])])
def test_a_cancellation_holds_on_every_date_until_the_last(desk, until, gone):
    before = working_week(desk)
    after = desk.replan(before, "--cancel", "lunch", "--date", TUE, "--at", "10:00", "--until", until)
    assert who(after, "lunch") == [(date, "Bo") for date in DATES if date not in gone]
    assert after.told == {(date, "Bo", "lunch", "removed") for date in gone}
    assert (after.made("am"), after.unassigned) == (before.made("am"), [])
    assert after.saved.day == before.saved.day


def test_a_cancellation_passes_over_dates_on_which_the_call_is_not_due(desk):
    visits = [f"bath,Ada,{A},30,12:00-13:00,Mon|Wed|Fri", f"am,Fen,{F},30,09:00-09:00,daily"]
    desk.lists([f"{VISITS},days", *visits], BO)
    after = desk.replan(desk.plan(days=5), "--cancel", "bath", "--date", MON, "--at", "08:00", "--until", THU)
    assert who(after, "bath") == [(FRI, "Bo")]


@pytest.mark.parametrize(("until", "due"), [(TUE, [TUE]), (THU, [TUE, WED, THU])])
def test_an_addition_holds_on_every_date_until_the_last(desk, until, due):
    before = working_week(desk)
    new = desk.write("new.csv", [VISITS, f"tea,Gil,{A},30,16:00-17:00"])
    after = desk.replan(before, "--add", new, "--date", TUE, "--at", "10:00", "--until", until)
    assert who(after, "tea") == [(date, "Bo") for date in due]
    assert {(date, "Bo", "tea", "added") for date in due} <= after.told
    assert (after.on(MON), after.on(FRI)) == (before.on(MON), before.on(FRI))
    assert after.saved.day == before.saved.day


def test_python_cancels_and_adds_over_several_dates_at_once(desk):
    before = working_week(desk).saved
    tea = hssp.Visit(id="tea", name="Gil", lat=51.59, lon=-2.99, minutes=30, earliest=960, latest=1020)
    when = {"first": before.dates[1], "last": before.dates[2], "at": 600}
    after = desk.keep(hssp.replan_week(before, cancel=["lunch"], add=[tea], search=QUICK, **when))
    assert who(after, "lunch") == [(MON, "Bo"), (THU, "Bo"), (FRI, "Bo")]
    assert who(after, "tea") == [(TUE, "Bo"), (WED, "Bo")]


def test_later_changes_undo_no_earlier_one(desk):
    new = desk.write("new.csv", [VISITS, f"tea,Gil,{A},30,16:00-17:00"])
    week = desk.replan(
        working_week(desk), "--cancel", "lunch", "--date", MON, "--at", "08:00", "--until", THU
    )
    week = desk.replan(week, "--absent", "Bo", "--date", TUE, "--at", "07:00", "--until", WED)
    week = desk.replan(week, "--add", new, "--date", WED, "--at", "08:00", "--until", THU)
    assert (who(week, "lunch"), who(week, "tea")) == ([(FRI, "Bo")], [(THU, "Bo")])
    assert sorted(week.unassigned) == [("am", TUE), ("am", WED), ("tea", WED)]


# Hours that are kept for another date


def tight_week(desk, urgent_on, low_on, *others):
    """Bo's weekly hours allow one of the two calls."""
    visits = [
        f"urgent,Ada,{A},60,09:00-10:00,{urgent_on},urgent,Al",
        f"low,Fen,{A},60,09:00-10:00,{low_on},low,Bo",
    ]
    carers = ["carer,days,weekly_hours", f"Al,{urgent_on},", "Bo,Mon-Fri,2", *others]
    desk.lists([f"{VISITS},days,priority,preferred", *visits], carers)
    week = desk.plan(days=5)
    assert {(row.id, row.carer) for row in week.visits()} == {("urgent", "Al"), ("low", "Bo")}
    return week


def test_hours_are_freed_on_friday_for_an_urgent_call_on_monday(desk):
    before = tight_week(desk, "Mon", "Fri", "Cy,Fri,")
    after = desk.replan(before, "--absent", "Al", "--date", MON, "--at", "07:00")
    assert (who(after, "urgent"), who(after, "low")) == ([(MON, "Bo")], [(FRI, "Cy")])
    assert after.told == {
        (MON, "Al", "urgent", "removed"),
        (MON, "Bo", "urgent", "added"),
        (FRI, "Bo", "low", "removed"),
        (FRI, "Cy", "low", "added"),
    }
    assert "Cy" in after.said


def test_a_low_call_on_friday_gives_way_to_an_urgent_one_on_monday(desk):
    after = desk.replan(tight_week(desk, "Mon", "Fri"), "--absent", "Al", "--date", MON, "--at", "07:00")
    assert (who(after, "urgent"), after.unassigned) == ([(MON, "Bo")], [("low", FRI)])
    assert (FRI, "Bo", "low", "removed") in after.told


def test_hours_that_were_worked_are_not_freed(desk):
    before = tight_week(desk, "Fri", "Mon", "Cy,Mon,")
    after = desk.replan(before, "--absent", "Al", "--date", FRI, "--at", "07:00")
    assert (after.on(MON), after.unassigned) == (before.on(MON), [("urgent", FRI)])


# Planning the same dates again


def bos_patients(desk, days):
    visits = [f"am,Ada,{A},30,09:00-09:00,Bo", f"tea,Fen,{F},30,16:00-16:00,Bo"]
    desk.lists([f"{VISITS},pinned", *visits], [*BO, "Cy,07:00,18:00"])
    return desk.plan(days=days)


@pytest.mark.parametrize(("time", "kept"), [("07:00", []), ("12:00", ["am"])])
def test_an_absence_holds_when_the_day_is_planned_again(desk, time, kept):
    absent = desk.replan(bos_patients(desk, None), "--absent", "Bo", "--at", time)
    again = desk.plan(previous=absent)
    once_more = desk.plan(previous=again)
    for planned in (again, once_more):
        assert [row.id for row in planned.visits() if row.carer == "Bo"] == kept


@pytest.mark.parametrize(
    ("date", "days", "worked"),
    [(MON, 4, {MON, THU}), (WED, 3, {THU, FRI}), (TUE, None, set()), (THU, None, {THU})],
)
def test_an_absence_holds_on_its_own_dates_when_they_are_planned_again(desk, date, days, worked):
    absent = desk.replan(
        bos_patients(desk, 4), "--absent", "Bo", "--date", TUE, "--at", "00:00", "--until", WED
    )
    again = desk.plan(date=date, days=days, previous=absent)
    assert {str(row.date) for row in again.rows if row.carer == "Bo"} == worked


def events(path, carer):
    """A carer's calendar, by each event's id."""
    text = unzipped(path, f"calendars/{carer}.ics").replace("\r\n ", "")
    blocks = [block.split("END:VEVENT")[0].strip() for block in text.split("BEGIN:VEVENT")[1:]]
    found = [dict(line.split(":", 1) for line in block.splitlines()) for block in blocks]
    return {event["UID"]: event for event in found}


def assert_only_tuesday_is_cancelled(old, new):
    tuesday = {uid for uid, event in old.items() if event["DTSTART"].startswith("20270105")}
    assert tuesday
    assert new.keys() == old.keys()
    assert {uid for uid, event in new.items() if event.get("STATUS") == "CANCELLED"} == tuesday
    assert all(int(new[uid]["SEQUENCE"]) > int(old[uid]["SEQUENCE"]) for uid in tuesday)


def tuesday_lists(desk, carer, status):
    visits = [f"am,Ada,{A},30,09:00-09:00,Mon|Wed,Bo,", f"bath,Fen,{F},30,10:00-10:00,Tue,{carer},{status}"]
    desk.lists([f"{VISITS},days,pinned,status", *visits], [*BO, "Cy,07:00,18:00"])


@pytest.mark.parametrize("carer", ["Bo", "Cy"])
@pytest.mark.parametrize("status", ["in hospital", "cancelled"])
def test_the_calendar_cancels_a_date_that_has_lost_its_only_patient(desk, carer, status):
    tuesday_lists(desk, carer, "active")
    first = desk.plan("--out", "first.zip", days=3)
    tuesday_lists(desk, carer, status)
    second = desk.plan("--out", "second.zip", days=3, previous=first)
    desk.plan("--out", "third.zip", days=3, previous=second)
    assert second.on(TUE) == []
    for newer in ("second.zip", "third.zip"):
        assert_only_tuesday_is_cancelled(events("first.zip", carer), events(newer, carer))


def test_the_calendar_cancels_a_dates_only_call_after_a_replan(desk):
    tuesday_lists(desk, "Bo", "active")
    first = desk.plan("--out", "first.zip", days=3)
    desk.replan(first, "--cancel", "bath", "--date", TUE, "--at", "07:00", "--out", "second.zip")
    assert_only_tuesday_is_cancelled(events("first.zip", "Bo"), events("second.zip", "Bo"))
