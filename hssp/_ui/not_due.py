"""Who is left out of the day or week that is shown, and why."""

from collections import Counter
from dataclasses import replace

import streamlit as st

from hssp._export.not_due import CALLED_OFF, NotDue, left_out_of_day, not_due
from hssp._model import Plan, Week
from hssp._model.day import off_that_day
from hssp._model.due import MAY_BE_DUE, OTHER_DAYS, not_due_words
from hssp._model.visit import label
from hssp._model.words import count, listing
from hssp._ui import jobs
from hssp._ui.text import MOST_UNSCROLLED, long_table, notice, quiet
from hssp._ui.workspace import Workspace


def may_be_due(space: Workspace, plan: Plan) -> None:
    found = () if space.week else left_out_of_day(plan)
    if whom := [label(one.visit) for one in found if one.cause == MAY_BE_DUE]:
        words = f"May be due, but not in this plan: {listing(whom, 4)}."
        offer_week(space, f"{words} Their days are chosen when a week is planned.", "week_for_choices")


def of_day(space: Workspace, plan: Plan) -> None:
    off, found = off_that_day(plan.day), left_out_of_day(plan, space.week)
    others = [one for one in found if one.cause != CALLED_OFF]
    titles = [f"Not due: {not_due_words(others)}"] if others else []
    if cancelled := len(found) - len(others):
        titles.append(f"Cancelled for this date: {count(cancelled, 'visit')}")
    if off:
        titles.append(f"Not working: {count(len(off), 'carer')}")
    if not titles:
        return
    with st.expander(" · ".join(titles)):
        if off:
            quiet(f"Not working that day: {listing(off, len(off))}.")
        entries = not_due(plan, space.week)
        _list([one for one in entries if one.cause != OTHER_DAYS])
        if rows := [
            {"For other days": one.who, "When": one.words} for one in entries if one.cause == OTHER_DAYS
        ]:
            st.dataframe(rows, hide_index=True)


def of_week(week: Week) -> None:
    if entries := not_due(week):
        causes = Counter(one.cause for one in entries)
        title = listing((f"{number:,} {cause}" for cause, number in causes.items()), len(causes))
        with st.expander(f"Not due: {title}", expanded=len(entries) <= MOST_UNSCROLLED):
            _list(entries)


def _list(entries: list[NotDue]) -> None:
    rows = [
        {"Who": one.who, "Why": one.words[:1].upper() + one.words[1:], "Dates in this plan": one.when}
        for one in entries
    ]
    if rows:
        long_table(rows)


def offer_week(space: Workspace, words: str, key: str) -> None:
    def plan_week() -> None:
        space.inputs, space.edition = replace(space.inputs, days=7).judged(), space.edition + 1
        space.plan_afresh()

    message, button = st.columns([4, 1], vertical_alignment="center")
    with message:
        notice(words, tone="warning")
    button.button(
        "Plan a week",
        key=key,
        type="primary",
        on_click=plan_week,
        disabled=jobs.is_running(),
        width="stretch",
    )
