"""How close a plain day's plan is to the best possible. NumPy, HiGHS and the kernels load only when asked."""

from typing import TYPE_CHECKING

from hssp._plan import Plan, Proof
from hssp._proof.plain import why_not
from hssp._terms import Terms
from hssp._watch import Watch

if TYPE_CHECKING:
    from hssp._proof.solver import Outcome
    from hssp._travel.base import Travel

__all__ = ["prove", "why_not"]


def prove(
    plan: Plan, travel: "Travel", *, seconds: float = 60, watch: Watch | None = None
) -> tuple[Proof, list[list[str]] | None]:
    """The proof and, if a shorter plan turned up, its rounds as visit ids. The proof is then of that plan."""
    if reason := why_not(plan):
        return Proof(optimal=False, lower_bound_min=None, message=reason), None

    from hssp._proof.solver import prove_matrix

    terms, visits = Terms(plan.day), plan.day.visits
    shift = terms.shifts[0]
    assert shift.max_visits is not None
    places = [travel.index[place] for place in (shift.base, *((visit.lat, visit.lon) for visit in visits))]
    numbers = {visit.id: number for number, visit in enumerate(visits, 1)}
    outcome = prove_matrix(
        travel.minutes(shift.mode).take(places, axis=0).take(places, axis=1),
        cap=shift.max_visits,
        rounds=len(plan.day.carers or plan.rounds),
        known=[[numbers[visit_id] for visit_id in round_.visit_ids] for round_ in plan.rounds],
        seconds=seconds,
        visit_min=[terms.minutes(visit) for visit in visits],
        shift_min=shift.end - shift.start,
        watch=watch,
    )
    shorter = [[visits[number - 1].id for number in round_] for round_ in outcome.shorter or ()]
    return _verdict(outcome), shorter or None


def _verdict(outcome: "Outcome") -> Proof:
    from hssp._proof.standing import percent_above

    bound = outcome.lower_bound
    if outcome.optimal:
        message = "Optimal: no shorter plan exists with these carers."
    elif bound > 0:
        message = f"Within {percent_above(outcome.cost, bound)} of the best possible."
    else:
        return Proof(optimal=False, lower_bound_min=None, message="No bound was reached in the time given.")
    return Proof(optimal=outcome.optimal, lower_bound_min=bound, message=message)
