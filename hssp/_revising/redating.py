"""A visit with a choice of dates that has lost its carer, or is new, is tried on its other dates."""

import copy
from collections.abc import Sequence
from dataclasses import replace

from hssp._model import Note, Progress, Search
from hssp._model.plan import point_of
from hssp._model.visit import has_choice, label
from hssp._model.words import day_words
from hssp._planning.choosing import Chooser
from hssp._planning.pose import Stability
from hssp._revising.changes import Draft
from hssp._revising.repair import CHANGE_OF_CARER_COST, CHANGE_OF_TIME_COST, REPAIR_EFFORT
from hssp._rules.situation import Situation
from hssp._rules.span_plan import SpanPlan
from hssp._travel import travel_for


def redated(
    draft: Draft, plan: SpanPlan, days: Sequence[int], search: Search, progress: Progress
) -> Draft | None:
    """The same changes with other dates, if the search finds any. `plan` is the best without."""
    old, span, layout = draft.old, plan.span, replace(draft.layout, days=dict(draft.layout.days))
    known = {old.span.calls[id_].identity for id_ in old.span.visits}
    was_out = {old.span.calls[id_].identity for id_ in old.unassigned if id_ in old.span.calls}
    lost = [span.calls[id_] for id_ in plan.unassigned if span.calls[id_].identity not in was_out]
    new = [call for call in layout.calls if call.identity not in known]
    only = {call.identity[0] for call in (*lost, *new) if has_choice(call.row)}
    if not only or draft.orders is not None or not days:
        return None
    so_far = replace(
        plan, replanned_at={day: at for day in span.days if (at := draft.now_on(day)) is not None}
    )
    places = [point_of(stop) for round_ in plan.rounds for stop in round_.stops]
    travel = travel_for(
        [span.days[day] for day in days], progress, [*places, *(point_of(c.row) for c in layout.calls)]
    )
    orders = Situation(so_far, travel, days).orders()
    stability = Stability(plan.carers, CHANGE_OF_CARER_COST, orders.promised, CHANGE_OF_TIME_COST)
    chooser = Chooser(
        layout,
        so_far,
        travel,
        days,
        lambda _: stability,
        known,
        draft.may_move,
        draft.today,
        only,
    )
    if not chooser.has_choices():
        return None
    chooser.choose(orders, search, progress, REPAIR_EFFORT)
    before, after = ({call.identity: call for call in one.calls} for one in (draft.layout, layout))
    if before.keys() == after.keys():
        return None
    moved = [
        f"{label(call.row)} from {day_words(layout.date(call.day))}"
        for identity, call in before.items()
        if identity in known and identity not in after
    ]
    other = copy.copy(draft)
    other.layout, other.notes = layout, [Note("date-moved", visits=moved)] if moved else []
    return other
