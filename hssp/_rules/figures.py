"""What a manager looks at in a plan."""

from typing import NamedTuple

from hssp._model import Plan
from hssp._model.words import name_key
from hssp._rules.costs import carers_seen
from hssp._rules.resolving import resolve


class Figures(NamedTuple):
    care_min: int
    """A double-up counts for both of its carers."""
    paid_min: int
    travel_min: int
    wait_min: int
    carers: int
    shifts_used: int
    shifts_listed: int | None
    carers_per_patient: float
    is_rota: bool
    """Whether there is more to say than how far the rounds are."""


def figures_of(plan: Plan) -> Figures:
    rounds, resolved = plan.rounds, resolve(plan.day)
    seen, wait_min = carers_seen(resolved, rounds), sum(round_.paid_wait_min for round_ in rounds)
    return Figures(
        care_min=sum(round_.care_min for round_ in rounds),
        paid_min=sum(round_.paid_min for round_ in rounds),
        travel_min=plan.travel_min,
        wait_min=wait_min,
        carers=len({name_key(round_.carer) for round_ in rounds}),
        shifts_used=len(rounds),
        shifts_listed=len(resolved.shifts) if plan.day.carers else None,
        carers_per_patient=sum(seen) / max(1, len(seen)),
        is_rota=bool(plan.day.carers or wait_min or len(resolved.patients) < len(resolved.visits)),
    )
