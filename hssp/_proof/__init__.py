"""How close a plain day's plan is to the best possible. HiGHS and the kernels load only when asked."""

import threading
import time
from dataclasses import replace

from hssp._model import Plan, Progress, Proof, Search
from hssp._model.errors import checks_arguments
from hssp._model.plan import point_of
from hssp._model.progress import ProgressCallback
from hssp._planning.solve import UnlawfulPlan, travel_of
from hssp._proof.scope import why_not
from hssp._revising.changes import Placing
from hssp._revising.revise import revise
from hssp._rules.costs import weights_of
from hssp._rules.situation import Orders
from hssp._rules.span import resolve

__all__ = ["prove", "why_not"]


@checks_arguments
def prove(
    plan: Plan,
    *,
    seconds: float = 60,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The plan with its `proof` of how close it is to the best possible; a shorter plan, if one turns up."""
    started = time.monotonic()
    Search(seconds=seconds)
    if reason := why_not(plan):
        return replace(plan, proof=Proof(optimal=False, lower_bound_min=None, message=reason))

    from hssp._proof.solver import prove_matrix
    from hssp._proof.standing import percent_above

    reporter, visits = Progress(progress, stop), plan.day.visits
    span, travel = resolve(plan.day), travel_of(plan, reporter)
    shift = span.shifts[0]
    assert shift.max_visits is not None
    places = [travel.index[place] for place in (shift.base, *map(point_of, visits))]
    numbers = {visit.id: number for number, visit in enumerate(visits, 1)}
    names = [round_.carer for round_ in plan.rounds]
    if plan.day.carers and not weights_of(plan.day.settings).shift:  # a further shift would be free
        names = [one.name for one in span.shifts]
    outcome = prove_matrix(
        travel.minutes(shift.mode).take(places, axis=0).take(places, axis=1),
        cap=shift.max_visits,
        rounds=len(names),
        known=[[numbers[visit_id] for visit_id in round_.visit_ids] for round_ in plan.rounds],
        seconds=seconds - (time.monotonic() - started),
        visit_min=list(map(span.minutes, visits)),
        shift_min=shift.end - shift.start,
        progress=reporter,
    )
    if outcome.shorter:
        ids = ([visits[number - 1].id for number in round_] for round_ in outcome.shorter)
        shorter = revise(plan, [Placing(Orders(dict(zip(names, ids, strict=False))), {})], travel=travel)
        if shorter.newly_broken:
            raise UnlawfulPlan(shorter.newly_broken[0])
        plan = replace(shorter.planned, _report=plan._report)
    bound: float | None = outcome.lower_bound
    if outcome.optimal:
        message = "Optimal: no shorter plan exists with these carers."
    elif outcome.lower_bound > 0:
        message = f"Within {percent_above(outcome.cost, outcome.lower_bound)} of the best possible."
    else:
        bound, message = None, "No bound was reached in the time given."
    return replace(plan, proof=Proof(optimal=outcome.optimal, lower_bound_min=bound, message=message))
