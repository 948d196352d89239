"""The coordinator's page: upload, map, download. Everything else is in the sidebar or behind a tab."""

import functools

import streamlit as st

from hssp._model.notes import kind_of
from hssp._model.words import clock, count
from hssp._ui import (
    desks,
    handout_tab,
    jobs,
    list_faults,
    lists_tab,
    overview,
    replan_tab,
    rounds_tab,
    sidebar,
    uploads,
    week_page,
)
from hssp._ui.text import READING_CHOICES, notice
from hssp._ui.workspace import Workspace

_TABS = {
    "Rounds": rounds_tab.render,
    "Re-plan": replan_tab.render,
    "Hand out and save": handout_tab.render,
    "Visits and carers": lists_tab.render,
    "How good is it?": overview.quality,
}
# Streamlit forgets what was typed into a widget as soon as it is not drawn.
_DRAWN_ONCE_OPENED = ("Re-plan", "Visits and carers")


def render() -> None:
    space = desks.workspace()
    jobs.collect()
    with st.sidebar:
        sidebar.render(space)
    st.html(
        '<div class="masthead"><h1>Home-care rounds</h1>'
        "<span>Upload the visits, check the map, download the schedule.</span></div>"
    )
    uploads.render(space)
    with st.container():
        _status(space)
    st.session_state["drawn"] = space.plan_number, jobs.is_running()
    if space.question:
        st.dialog("Are you sure?", on_dismiss=lambda: setattr(space, "question", None))(_ask)(space)
    if space.told and not space.is_stale and not (space.plan and space.plan.changes and not space.week):
        _whom_to_tell(space)
    if space.week:
        week_page.day_chooser(space, space.week)
    if space.week and space.shows_week:
        week_page.render(space, space.week)
    elif space.plan is not None:
        overview.render(space, space.plan)
        if not space.is_stale and (changes := _what_changed(space)):
            notice("What changed with the last upload", changes)
        _tabs(space)
    if not jobs.is_running():
        _compile_ahead(rota=bool(space.kept.carers or (space.plan and space.plan.day.carers)))


@functools.cache
def _compile_ahead(*, rota: bool) -> None:
    """While the user looks at the first map, for the kind of day that they are likely to bring."""
    from hssp._search.evolve import prepare_soon

    prepare_soon(rota=rota)


def _status(space: Workspace) -> None:
    if space.refusal:
        notice(space.refusal[0], space.refusal[1].faults, "alert")
    jobs.show()
    if jobs.is_running():
        return
    if space.inputs.faults:
        list_faults.render(space)
    elif space.inputs.day is None:
        notice(
            "Upload the day's visits to plan them." + " Below is the last plan." * (space.plan is not None)
        )
    elif space.is_stale and space.has_hand_work:
        _choose_how_to_go_on(space)
    elif space.is_stale or space.plan is None:
        message, button = st.columns([4, 1], vertical_alignment="center")
        words = (
            "This plan no longer matches your lists or settings."
            if space.plan
            else "The day is ready to plan."
        )
        with message:
            notice(words, tone="warning")
        button.button("Plan again", type="primary", on_click=space.plan_afresh, width="stretch")
    elif missed := [warning for warning in space.inputs.day.warnings if kind_of(warning) == "column-missed"]:
        title = f"Some columns may have been missed. “{READING_CHOICES}” is in the Visits and carers tab."
        notice(title, missed, "warning")
    if space.rows_typed:
        message, button = st.columns([3, 2], vertical_alignment="center")
        with message:
            notice(f"Your edits to {count(space.rows_typed, 'row')} are kept, but are not in the plan yet.")
        with button:
            lists_tab.use_button(space, "use_typed")


def _whom_to_tell(space: Workspace) -> None:
    with st.expander(
        f"The plan was brought up to date, with {count(len(space.told), 'change')} to tell carers of"
    ):
        notice("Whom to tell", space.told)
        st.button("Plan afresh instead", on_click=space.plan_afresh)


def _what_changed(space: Workspace) -> list[str]:
    difference = space.inputs.difference
    if difference is None or not difference.is_same_list:
        return []
    kinds = {"Added": difference.added, "Changed": difference.changed, "Removed": difference.removed}
    return [f"{kind}: {line}" for kind, lines in kinds.items() for line in lines]


def _choose_how_to_go_on(space: Workspace) -> None:
    assert space.plan is not None
    difference, since = space.inputs.difference, space.plan.replanned_at
    is_other_list = difference is not None and not difference.is_same_list
    words = (
        "These are other patients than the plan's."
        if is_other_list
        else "This plan no longer matches your lists or settings."
    )
    notice(f"{words} Planning afresh discards {space.hand_work}.", _what_changed(space), "warning")
    with st.container(horizontal=True):
        if not is_other_list:
            update = (
                "Update the plan, keeping my changes"
                if since is None or space.week
                else f"Update the day from {clock(since)}"
            )
            st.button(update, type="primary", on_click=space.update_day)
        st.button(f"Plan the whole {'week' if space.week else 'day'} afresh", on_click=space.plan_day)
        st.button("Go back to the plan's lists", on_click=space.back_to_planned_lists)


def _ask(space: Workspace) -> None:
    if space.question is None:
        st.rerun()
    words, step = space.question
    notice(words, tone="warning")
    with st.container(horizontal=True):
        is_yes, is_no = st.button("Go ahead", type="primary"), st.button("Keep what I have")
    if is_yes or is_no:
        space.question = None
        if is_yes:
            space.attempt("That could not be done.", step)
        st.rerun()


@st.fragment
def _tabs(space: Workspace) -> None:
    """A fragment, so that working in a tab does not draw the map again."""
    opened = st.session_state.setdefault("opened_tabs", set())
    for tab, (name, draw) in zip(
        st.tabs(list(_TABS), key="tab", on_change="rerun"), _TABS.items(), strict=True
    ):
        if tab.open and name in _DRAWN_ONCE_OPENED:
            opened.add(name)
        if (tab.open or name in opened) and space.plan is not None:
            with tab:
                draw(space, space.plan)
