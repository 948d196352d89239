"""Names in messages, parking on straight lines, and the yardstick of list order."""

import json
import re
from dataclasses import replace

import pytest
from inside import assemble, situation_of
from rotas import random_rota
from support import OFFICE, ROOT, A, F, at

import hssp
from hssp import Carer, Day, Search, Settings, Visit
from hssp._model.visit import label
from hssp._rules.situation import Orders
from hssp._saved.plans import loads

QUICK = Search(generations=2, threads=1)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"id": "R14", "earliest": 510}, "Ann Lee's 08:30 call"),
        ({"id": "R14-AM"}, "Ann Lee's AM call"),
        ({"id": "1042-2", "patient_id": "1042", "latest": 600}, "Ann Lee's call by 10:00"),
        ({"id": "V7"}, "Ann Lee (V7)"),
        ({"id": "R14", "name": ""}, "R14"),
    ],
)
def test_a_label(fields, words):
    assert label(Visit(**{"name": "Ann Lee", **A, **fields})) == words


@pytest.mark.parametrize("seed", range(25))
def test_no_message_shows_a_row_number(seed):
    day = random_rota(seed, 20, 3)
    visits = [
        replace(v, id=f"R{v.id[1:]}", after=v.after and f"R{v.after[1:]}", name=v.patient_id)
        for v in day.visits
    ]
    day = replace(day, visits=visits)
    plan, situation = hssp.plan(day, search=QUICK), situation_of(day)
    again = hssp.replan(plan, at=0, next_morning=False, absent=["C0"], cancel=["R0"], search=QUICK)
    muddle = assemble(situation, Orders({situation.span.shifts[0].name: [v.id for v in visits[:2:-1]]}))
    said = [*again.warnings, *(entry.reason for entry in again.unassigned), *muddle.warnings]
    said += [item.message for item in (*again.changes, *hssp.check(muddle))]
    assert [text for text in said if re.search(r"\bR\d", text)] == []


def test_parking_is_added_to_drives_between_different_places():
    visits = [Visit(id="a", **A, pinned=["Ann"]), Visit(id="b", **A, pinned=["Ann"])]
    carers = [Carer(name="Ann"), Carer(name="Bo", mode="bike")]
    settings = Settings(detour=1, parking_minutes=3, units="miles")
    day = Day(
        visits=[*visits, Visit(id="c", **A, pinned=["Bo"])], carers=carers, office=OFFICE, settings=settings
    )
    plan = hssp.plan(day)
    assert [[stop.travel_min for stop in one.stops[1:]] for one in plan.rounds] == [[5, 0, 5], [4, 4]]
    assert plan.travel_model.endswith("at 18.6 mph by car and 9.3 mph by bike, 3 min to park")


def test_a_plan_from_before_parking_counted_without_roads_is_checked_as_it_was():
    data = json.loads((ROOT / "tests/fixtures/plan-v1.json").read_text("utf-8"))
    data["day"]["settings"].update(roads=[], parking_minutes=30)
    parked = loads(json.dumps(data).encode())
    data["day"]["settings"].update(parking_minutes=0)
    assert hssp.check(parked) == hssp.check(loads(json.dumps(data).encode()))


def test_list_order_does_not_depend_on_who_has_which_visit():
    visits = [Visit(id=str(n), **place, latest=at("17:00")) for n, place in enumerate((F, F, A, F))]
    day = Day(visits=visits, office=OFFICE)
    one, three = (
        assemble(situation_of(day), Orders(orders))
        for orders in ({"Carer 1": "0132"}, {"Carer 1": "0", "Carer 2": "1", "Carer 3": "23"})
    )
    assert one.travel_km < one.list_order_km == three.list_order_km < three.travel_km
