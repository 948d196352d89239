"""What would serve an unassigned visit."""

import datetime
import random
from dataclasses import replace

import pytest
from inside import carers_by_visit, starts_by_visit
from rotas import random_rota
from support import OFFICE, A, at

import hssp
from hssp import Carer, Day, Search, Settings, Visit
from hssp._model import Progress
from hssp._planning.solve import travel_of
from hssp._revising.remedies import remedies
from hssp._saved.plans import dumps, loads

QUICK = Search(generations=2, threads=1)
TUESDAY = datetime.date(2027, 1, 5)


def fixed(id_, time, **more):
    return Visit(id=id_, **A, earliest=at(time), latest=at(time), **more)


def shift(name, start, end, **more):
    return Carer(name=name, start=at(start), end=at(end), **more)


def planned(visits, carers, **settings):
    day = Day(visits=visits, carers=carers, office=OFFICE, settings=Settings(detour=1, **settings))
    return hssp.plan(day, search=QUICK)


def offered(plan, id_="V"):
    """By their words, once each has been held to all that a remedy promises."""
    found, had, was = (
        remedies(plan, travel_of(plan), id_, Progress()),
        carers_by_visit(plan),
        starts_by_visit(plan),
    )
    chosen = {id_ for id_, start in plan._history.by_hand if start}
    for new in (remedy.plan for remedy in found):
        has, now = carers_by_visit(new), starts_by_visit(new)
        assert (id_ in has, had.items() <= has.items(), hssp.check(new), loads(dumps(new))) == (
            True,
            True,
            (),
            new,
        )
        assert all(
            now[i] == start for i, start in was.items() if i in chosen or start < (plan.replanned_at or 0)
        )
        assert (new._history.by_hand, new.absences) == (plan._history.by_hand, plan.absences)
        assert new._history.revision > plan._history.revision
    assert len(found) <= 4
    return {remedy.words: remedy.plan for remedy in found}


BO = shift("Bo", "08:00", "14:00")
BUSY = fixed("busy", "09:00", priority=2)


@pytest.mark.parametrize(
    ("visits", "carers", "words"),
    [
        (
            [BUSY, fixed("V", "09:42", skills=["hoist"])],
            [replace(BO, skills=["hoist"])],
            ["Start 20 minutes later", "Add a carer from 09:30 to 10:45 with hoist"],
        ),
        (
            [fixed("V", "13:20")],
            [BO],
            ["Start 25 minutes earlier", "Extend Bo to 14:30", "Add a carer from 13:15 to 14:30"],
        ),
        (
            [fixed("V", "07:00")],
            [BO],
            ["Start 65 minutes later", "Start Bo at 06:45", "Add a carer from 06:45 to 08:15"],
        ),
        (
            [BUSY, fixed("V", "10:00")],
            [replace(BO, max_visits=1)],
            ["Let Bo make one more visit", "Add a carer from 09:45 to 11:15"],
        ),
        (
            [BUSY, fixed("V", "10:00")],
            [replace(BO, max_hours=1.5)],
            ["Let Bo work 2 h 15 min of paid time", "Add a carer from 09:45 to 11:15"],
        ),
        ([fixed("V", "10:00", carers=2)], [BO], ["Add a carer from 09:45 to 11:15"]),
        (
            [fixed("V", "10:00", name="Al"), fixed("W", "10:00", name="Al")],
            [BO],
            ["Add a carer from 09:45 to 11:15"],
        ),
        (
            [fixed("V", "13:20", carers=2)],
            [BO, shift("Cy", "08:00", "14:15")],
            [
                "Start 25 minutes earlier",
                "Extend Cy to 14:30 and extend Bo to 14:30",
                "Add two carers from 13:15 to 14:30",
            ],
        ),
        (
            [fixed("V", "13:20"), fixed("late", "20:00")],
            [BO, shift("Bo", "19:00", "22:00")],
            ["Start 25 minutes earlier", "Extend Bo to 14:30", "Add a carer from 13:15 to 14:30"],
        ),
        (
            [fixed("busy", "02:00", priority=2), fixed("V", "02:30")],
            [shift("Bo", "22:00", "06:00")],
            ["Start 30 minutes later", "Start 90 minutes earlier", "Add a carer from 02:15 to 03:45"],
        ),
        ([fixed("V", "17:20")], None, ["Start 25 minutes earlier", "Extend the day to 18:30"]),
    ],
)
def test_each_kind_by_the_least_round_amount(visits, carers, words):
    assert list(offered(planned(visits, carers))) == words


def test_what_is_simply_possible_is_all_that_is_offered():
    plan = planned([fixed("V", "13:20")], [BO])
    plan = replace(plan, day=replace(plan.day, carers=[shift("Bo", "08:00", "18:00")]))
    assert list(offered(plan)) == ["Give it to Bo"]


def test_under_way_a_window_that_has_passed_moves_to_now_and_the_carer_is_told():
    plan = hssp.replan(planned([BUSY], [BO]), at=at("09:30"), add=[fixed("V", "08:00")], search=QUICK)
    ((words, new),) = offered(plan).items()
    assert (words, [change.message for change in new.changes]) == (
        "Start 120 minutes later",
        ["Takes V at 10:00."],
    )


def test_standing_rows_keep_their_other_dates():
    days = ["Tue", "Wed"]
    plan = planned([fixed("V", "13:20", days=days)], [replace(BO, days=days)], date=TUESDAY)
    found = offered(plan)
    assert len(found) == 3
    for new in found.values():
        for later in (-7, 1, 7):
            settings = replace(new.day.settings, date=TUESDAY + datetime.timedelta(days=later))
            day = replace(new.day, settings=settings)
            assert ([visit.latest for visit in day.visits], day.carers) == ([at("13:20")], plan.day.carers)


@pytest.mark.parametrize("seed", range(40))
def test_every_remedy_keeps_its_promises_on_a_random_day(seed):
    plan, draw = hssp.plan(random_rota(seed, 16, seed % 5), search=QUICK), random.Random(seed)
    starts = starts_by_visit(plan)
    hand = draw.sample(sorted(starts.items()), min(2, len(starts)))
    plan = replace(plan, _history=replace(plan._history, by_hand=tuple(hand)))
    if seed % 2 and starts:
        plan = hssp.replan(
            plan, at=draw.choice(sorted(starts.values())), absent=[plan.rounds[0].carer], search=QUICK
        )
    for entry in plan.unassigned[:4]:
        offered(plan, entry.visit_id)
