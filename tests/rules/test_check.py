"""The check catches each kind of violation, in a plan and in an edited schedule."""

import csv
import io
from dataclasses import replace

import pytest
from inside import schedule_violations
from support import OFFICE, A, F, at

import hssp
from hssp import Carer, Day, Settings, Visit
from hssp._export import schedule_csv
from hssp._read import read_schedule
from hssp._rules.situation import Orders
from hssp._travel import travel_for

CARERS = (
    Carer(name="Ann", skills=["peg"], break_minutes=30, break_earliest=at("12:00"), break_latest=at("12:30")),
    Carer(name="Bo", start=at("08:30"), end=at("12:00"), max_visits=2),
    Carer(name="Cy", max_visits=0),
)
VISITS = (
    Visit(id="peg", **A, earliest=at("09:00"), latest=at("09:00"), skills=["peg"]),
    Visit(id="hoist", **A, earliest=at("10:30"), latest=at("10:45"), carers=2),
    Visit(id="tea", **F, after="peg", min_gap=300, max_gap=330, avoid=["Cy"]),
    Visit(id="chat", **A, latest=at("09:00"), pinned=["Bo"]),
)
DAY = Day(visits=VISITS, carers=CARERS, office=OFFICE, settings=Settings(detour=1))


@pytest.fixture(scope="module")
def plan():
    return hssp.plan(DAY)


def test_the_day_worked_by_hand(plan):
    timetable = {
        round_.carer: [(stop.visit_id or stop.kind, stop.start) for stop in round_.stops]
        for round_ in plan.rounds
    }
    assert timetable == {
        "Ann": [("start", 538), ("peg", 540), ("hoist", 630), ("break", 720), ("tea", 840), ("end", 920)],
        "Bo": [("start", 538), ("chat", 540), ("hoist", 630), ("end", 692)],
    }
    assert hssp.check(plan) == ()


def rules_after(plan, tmp_path, edit):
    rows = list(csv.DictReader(io.StringIO(schedule_csv(plan))))
    rows = edit(rows) or rows
    path = tmp_path / "schedule.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(rows)
    return {fault.rule for fault in schedule_violations(read_schedule(path), plan.day, travel_for(plan.day))}


def row(rows, carer, what):
    return next(row for row in rows if row["carer"] == carer and what in (row["id"], row["kind"]))


def change(who, what, **cells):
    return lambda rows: row(rows, who, what).update(cells)


def delete(who, what):
    return lambda rows: rows.remove(row(rows, who, what))


def without_time_for_the_break(rows):
    change("Ann", "hoist", start="11:45", end="12:45", arrive="")(rows)
    change("Bo", "hoist", start="11:45", end="12:45", arrive="")(rows)
    rows.remove(row(rows, "Bo", "end"))
    change("Ann", "tea", arrive="")(rows)
    delete("Ann", "break")(rows)


@pytest.mark.parametrize(
    ("edit", "rules"),
    [
        (lambda rows: rows, set()),
        (lambda rows: rows[::-1], set()),
        (lambda rows: [row for row in rows if row["kind"] not in ("start", "end")], set()),
        (change("Ann", "peg", start="9:00:00", arrive="", end=""), set()),
        (change("Ann", "peg", start="09:05", end="10:05", arrive="09:05"), {"window", "travel", "gap"}),
        (change("Bo", "chat", start="09:10", end="10:10"), {"window", "travel"}),
        (change("Bo", "chat", end="09:00"), {"length"}),
        (change("Ann", "tea", arrive="12:31"), set()),
        (change("Ann", "break", arrive="11:31"), {"travel"}),
        (change("Ann", "tea", start="13:50", end="14:50"), {"gap"}),
        (delete("Ann", "break"), set()),
        (without_time_for_the_break, {"break", "window", "shift"}),
        (delete("Bo", "chat"), {"missing"}),
        (delete("Bo", "hoist"), {"double-up"}),
        (change("Ann", "hoist", start="10:25", end="11:25"), {"double-up", "window"}),
        (change("Bo", "start", end="08:00"), {"shift"}),
        (change("Bo", "end", arrive="12:01"), {"shift"}),
        (change("Ann", "peg", carer="Cy"), {"skill", "max-visits"}),
        (change("Ann", "tea", carer="cy"), {"avoid", "max-visits"}),
        (change("Bo", "chat", carer="Cy"), {"pinned", "max-visits"}),
        (change("Bo", "chat", carer="Dee"), {"unknown-carer", "pinned"}),
        (change("Bo", "chat", id="caht"), {"unknown-visit", "missing"}),
        (change("Bo", "chat", start=""), {"incomplete", "missing"}),
        (
            lambda rows: rows.append({**row(rows, "Bo", "chat"), "carer": "", "kind": "unassigned"}),
            {"repeated"},
        ),
        (lambda rows: rows.append({**row(rows, "Bo", "chat"), "carer": "Cy"}), {"repeated", "max-visits"}),
        (lambda rows: rows.append(row(rows, "Bo", "end")), {"round"}),
    ],
)
def test_edits_to_a_schedule(plan, tmp_path, edit, rules):
    assert rules_after(plan, tmp_path, edit) == rules


def test_a_night_schedule_reads_back_across_midnight(tmp_path):
    visits = [Visit(id=f"V{hour}", **F, earliest=hour * 60, latest=hour * 60) for hour in (23, 2, 5)]
    night = hssp.plan(
        Day(visits=visits, office=OFFICE, settings=Settings(start=at("21:00"), end=at("07:00")))
    )
    assert night.rounds[0].visit_ids == ("V23", "V2", "V5")
    assert rules_after(night, tmp_path, lambda rows: rows) == set()


def test_a_plan_cannot_understate_its_travel_or_move_a_patient(plan):
    slower = replace(plan, day=replace(DAY, settings=Settings(detour=3)))
    moved = replace(plan, day=replace(DAY, visits=(replace(VISITS[0], lon=-1.2501), *VISITS[1:])))
    assert {fault.rule for fault in hssp.check(slower)} == {"travel"}
    assert {fault.rule for fault in hssp.check(moved)} == {"place"}


def test_an_absent_carer_may_not_have_visits(plan):
    (fault,) = hssp.check(replace(plan, absences=(("Ann", at("12:00")),)))
    assert (fault.rule, fault.carer, fault.visit_id) == ("absent", "Ann", "tea")


def test_a_plan_that_fails_the_check_is_withheld(monkeypatch):
    monkeypatch.setattr("hssp._planning.pose.Posed.orders_of", lambda *_: Orders({"Cy": ["peg"]}))
    with pytest.raises(RuntimeError, match="breaks a rule"):
        hssp.plan(DAY)
