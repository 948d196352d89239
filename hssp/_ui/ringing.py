"""Whom to ring, and what to tell them."""

from typing import Any

import streamlit as st

from hssp._export.rows import with_phone
from hssp._model import Plan, Week
from hssp._model.week import date_after, plans_of
from hssp._model.words import clock, day_words
from hssp._planning.history import date_of
from hssp._revising.revise import Revision
from hssp._ui.text import heading, notice


def told_lines(revision: Revision[Any]) -> list[str]:
    planned, lines = revision.planned, []
    for day, change, _ in revision.told:
        date = f", {day_words(date_after(planned.start, day))}" if isinstance(planned, Week) else ""
        lines.append(f"{change.carer}{date}: {change.message}")
    return lines


def render(planned: Plan | Week, shown: Plan | None = None) -> None:
    """For every date that has changes, and for the one `shown` if it has been re-planned at all."""
    for plan in plans_of(planned):
        if plan.changes or (plan is shown and plan.replanned_at is not None):
            date = f" about {day_words(date_of(plan))}" if isinstance(planned, Week) else ""
            since = f", from {clock(plan.replanned_at)}" if plan.replanned_at else ""
            heading(f"Whom to ring{date}{since}")
            _calls(plan)


def _calls(plan: Plan) -> None:
    calls: dict[str, list[str]] = {}
    newest = {(change.carer, change.visit_id): change for change in plan.changes}
    for change in plan.changes:
        is_old = newest[change.carer, change.visit_id] is not change
        calls.setdefault(change.carer, []).append(change.message + " (No longer so: see below.)" * is_old)
    columns = st.columns(2)
    for number, (carer, messages) in enumerate(calls.items()):
        with columns[2 * number // len(calls)]:
            notice(with_phone(plan, carer), messages)
    if not calls:
        notice("Nobody's round has changed.")
