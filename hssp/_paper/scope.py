"""Which days the published method can plan. It knows one office, a cap on visits and nothing else."""

import math
from collections.abc import Iterator

from hssp._model import Day, Fault, InputError
from hssp._model.plan import point_of
from hssp._model.visit import visit_place
from hssp._model.words import count, listing
from hssp._proof.scope import TRAITS, rules_in_use
from hssp._rules.situation import Situation
from hssp._rules.span import Span, resolve
from hssp._travel import Travel

USE_DEFAULT = "use the default method (--method adaptive)"


def refuse_care_rules(day: Day, *, has_previous: bool) -> None:
    faults = [
        Fault("", f"The paper's method cannot keep {rule}. {remedy}, or {USE_DEFAULT}.")
        for rule, remedy in _unkept(day, has_previous)
    ]
    if faults:
        raise InputError(faults)


def _unkept(day: Day, has_previous: bool) -> Iterator[tuple[str, str]]:
    shifts = resolve(day).shifts
    for rule, visits in rules_in_use(day.visits).items():
        yield f"{rule} ({listing((visit.id for visit in visits), 4)})", "Clear them"
    for rule, carers in rules_in_use(day.carers or ()).items():
        yield f"{rule} ({listing((carer.name for carer in carers), 4)})", "Clear them"
    for name, trait in TRAITS.items():
        if odd := [shift.carer for shift in shifts if trait(shift) != trait(shifts[0])]:
            yield f"different {name} ({shifts[0].carer} and {odd[0]})", "Make them the same"
    for rule in rules_in_use([day, day.settings]):
        yield f"to {rule}", "Leave that setting out"
    if has_previous:
        yield "patients with their previous carers", "Leave out the previous plan"


def visits_a_round(span: Span) -> int:
    """The cap; with none, an equal share for each listed carer."""
    visits, carers, cap = len(span.day.visits), span.day.carers, span.shifts[0].max_visits
    if cap is None:
        return math.ceil(visits / len(span.shifts))
    if carers and cap * len(carers) < visits:
        raise InputError(
            f"The paper's method cannot leave visits out, and {count(len(carers), 'carer')} with "
            f"{count(cap, 'visit')} each cannot make {visits:,}. Add carers, allow more visits each, "
            f"or {USE_DEFAULT}."
        )
    return cap


def refuse_impossible_visits(situation: Situation[Travel]) -> None:
    """Those that would not fit even in a round of their own."""
    shift, faults = situation.span.shifts[0], []
    for visit in situation.span.day.visits:
        legs = (shift.base, point_of(visit)), (point_of(visit), shift.base)
        total = situation.span.minutes(visit) + sum(
            situation.travel.way(shift.mode, *leg).minutes for leg in legs
        )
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
