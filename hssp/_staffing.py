"""How many more carers would cover the day?"""

from dataclasses import dataclass, replace

from hssp._board import Board
from hssp._check import violations
from hssp._model import Carer, Search
from hssp._plan import Plan
from hssp._planner import assemble, lawful
from hssp._posing import Posed
from hssp._terms import Terms
from hssp._travel import travel_for
from hssp._travel.base import Travel
from hssp._validate import MAX_CARERS
from hssp._watch import Watch
from hssp._words import DAY_MIN, clock, count, listing, name_key, skill_key

_EFFORT = 0.1


@dataclass(frozen=True)
class Staffing:
    carers: tuple[Carer, ...]
    """The fewest that the search could do with, each with the skills that their round needs."""
    beyond_help: tuple[str, ...]
    """Visits that more carers would not cover."""
    message: str


def more_carers(plan: Plan, watch: Watch) -> Staffing:
    """Tries extra carers who start at the office, have any skill, and work whenever anyone does."""
    left_out = tuple(entry.visit_id for entry in plan.unassigned)
    if plan.day.carers is None or not left_out:
        return _answer((), left_out, len(left_out))
    terms = Terms(plan.day)
    start = terms.first_start
    end = min(terms.last_end, start + DAY_MIN - 1) % DAY_MIN
    skills = {skill_key(skill): skill for visit in plan.day.visits for skill in visit.skills}
    taken = {name_key(carer.name) for carer in plan.day.carers}
    most = min(sum(terms.visits[id_].carers for id_ in left_out), MAX_CARERS - len(taken))
    names = [
        name for n in range(1, len(taken) + most + 1) if name_key(name := f"Extra carer {n}") not in taken
    ]
    extras = [Carer(name=name, start=start, end=end, skills=tuple(skills.values())) for name in names[:most]]
    stops = [(stop.lat, stop.lon) for round_ in plan.rounds for stop in round_.stops]
    travel = travel_for(replace(plan.day, carers=(*plan.day.carers, *extras)), watch, stops)

    best = _with(plan, extras, travel, watch)
    too_few, enough = -1, len(extras)
    while enough - too_few > 1 and not watch.stop.is_set():
        middle = (too_few + enough) // 2
        attempt = _with(plan, extras[:middle], travel, watch)
        if len(attempt.unassigned) <= len(best.unassigned):
            best, enough = attempt, middle
        else:
            too_few = middle
    rounds = {round_.carer: round_ for round_ in best.rounds}
    needed = tuple(
        replace(
            extra,
            skills=tuple(skill for id_ in rounds[extra.name].visit_ids for skill in terms.visits[id_].skills),
        )
        for extra in extras
        if extra.name in rounds
    )
    return _answer(needed, tuple(entry.visit_id for entry in best.unassigned), len(left_out))


def _with(plan: Plan, extras: list[Carer], travel: Travel, watch: Watch) -> Plan:
    from hssp._search.evolve import evolve

    watch.report(f"Trying {count(len(extras), 'more carer')}")
    board = Board(replace(plan.day, carers=(*(plan.day.carers or ()), *extras)), travel, plan)
    posed, (orders, rests, _) = Posed(board), board.orders()
    outcome = evolve(
        posed.job, Search(), Watch(stop=watch.stop), start=posed.rounds_of(orders, rests), effort=_EFFORT
    )
    return lawful(assemble(board, *posed.orders_of(outcome.rounds)), travel, violations(plan, None))


def _answer(carers: tuple[Carer, ...], beyond_help: tuple[str, ...], left_out: int) -> Staffing:
    rest = f" More carers would not help {listing(beyond_help)}: see the reason given." if beyond_help else ""
    if carers:
        skills = listing({skill_key(skill): skill for carer in carers for skill in carer.skills}.values())
        hours = f"{clock(carers[0].start or 0)} to {clock(carers[0].end or 0)}"
        covered = "the rest of the day" if beyond_help else "the day"
        first = (
            f"{count(len(carers), 'more carer')}, working {hours}{f' with {skills}' if skills else ''}, "
            f"would cover {covered}."
        )
    elif len(beyond_help) < left_out:
        first = "No more carers are needed: planning again would cover more visits."
    else:
        first = "" if beyond_help else "Every visit is covered."
    return Staffing(carers, beyond_help, (first + rest).strip())
