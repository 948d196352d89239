"""What a manager looks at in a plan."""

from typing import NamedTuple

from hssp._model import Plan, Week
from hssp._model.week import plans_of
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


def figures_of(planned: Plan | Week) -> Figures:
    plans = plans_of(planned)
    rounds, days = [round_ for plan in plans for round_ in plan.rounds], [resolve(plan.day) for plan in plans]
    seen = carers_seen(zip(days, (plan.rounds for plan in plans), strict=True))
    wait_min, is_listed = sum(round_.paid_wait_min for round_ in rounds), bool(plans[0].day.carers)
    clock_min = sum(
        day.clock_change.lost_by(one)
        for day, plan in zip(days, plans, strict=True)
        if day.clock_change
        for one in plan.rounds
    )
    return Figures(
        care_min=sum(round_.care_min for round_ in rounds),
        paid_min=sum(round_.paid_min for round_ in rounds) - clock_min,
        travel_min=sum(plan.travel_min for plan in plans),
        wait_min=wait_min,
        carers=len({name_key(round_.carer) for round_ in rounds}),
        shifts_used=len(rounds),
        shifts_listed=sum(len(day.shifts) for day in days) if is_listed else None,
        carers_per_patient=sum(seen) / max(1, len(seen)),
        is_rota=bool(is_listed or wait_min or days[1:] or len(days[0].patients) < len(days[0].visits)),
    )
