"""Which days the published method can plan. It knows one office, a cap on visits and nothing else."""

import math
from collections.abc import Iterator, Sequence

from hssp._board import Board, spot
from hssp._errors import Fault, InputError
from hssp._model import Day, Visit
from hssp._proof.plain import CARE_RULES, TRAITS
from hssp._terms import Terms
from hssp._validate import visit_place
from hssp._words import count, listing

USE_DEFAULT = "use the default method (--method adaptive)"


def care_rules(visits: Sequence[Visit]) -> dict[str, list[str]]:
    """Each care rule in use, with the ids of the visits that have it."""
    having = {name: [visit.id for visit in visits if is_set(visit)] for name, is_set in CARE_RULES.items()}
    return {name: ids for name, ids in having.items() if ids}


def refuse_care_rules(day: Day, *, has_previous: bool) -> None:
    faults = [
        Fault("", f"The paper's method cannot keep {rule}. {remedy}, or {USE_DEFAULT}.")
        for rule, remedy in _unkept(day, has_previous)
    ]
    if faults:
        raise InputError(faults)


def _unkept(day: Day, has_previous: bool) -> Iterator[tuple[str, str]]:
    shifts = Terms(day).shifts
    for name, ids in care_rules(day.visits).items():
        yield f"{name} ({listing(ids, 4)})", "Clear them"
    if resting := [shift.carer for shift in shifts if shift.rest]:
        yield f"breaks ({listing(resting, 4)})", "Clear them"
    for name, trait in TRAITS.items():
        if odd := [shift.carer for shift in shifts if trait(shift) != trait(shifts[0])]:
            yield f"different {name} ({shifts[0].carer} and {odd[0]})", "Make them the same"
    if day.settings.fairness:
        yield "workloads even", "Set fairness to 0"
    if has_previous:
        yield "patients with their previous carers", "Leave out the previous plan"


def visits_a_round(terms: Terms) -> int:
    """The cap; with none, an equal share for each listed carer."""
    visits, carers, cap = len(terms.day.visits), terms.day.carers, terms.shifts[0].max_visits
    if cap is None:
        return math.ceil(visits / len(terms.shifts))
    if carers and cap * len(carers) < visits:
        raise InputError(
            f"The paper's method cannot leave visits out, and {count(len(carers), 'carer')} with "
            f"{count(cap, 'visit')} each cannot make {visits:,}. Add carers, allow more visits each, "
            f"or {USE_DEFAULT}."
        )
    return cap


def refuse_impossible_visits(board: Board) -> None:
    """Those that would not fit even in a round of their own."""
    shift, faults = board.terms.shifts[0], []
    for visit in board.day.visits:
        legs = (shift.base, spot(visit)), (spot(visit), shift.base)
        total = board.terms.minutes(visit) + sum(board.travel.whole_minutes(shift.mode, *leg) for leg in legs)
        if total > shift.end - shift.start:
            why = (
                f"it takes {total:,.0f} minutes with the way there and home, which is longer than the shift"
                if math.isfinite(total)
                else "no road leads there and back"
            )
            advice = f"The paper's method cannot leave it out: correct or remove it, or {USE_DEFAULT}."
            faults.append(Fault(visit_place(visit), f"{why}. {advice}"))
    if faults:
        raise InputError(faults)
