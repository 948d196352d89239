"""The coordinator's page: upload, map, download. Everything else is in the sidebar or behind a tab."""

import streamlit as st

from hssp._model.notes import kind_of
from hssp._model.words import clock
from hssp._ui import (
    adjust_tab,
    handout_tab,
    jobs,
    lists_tab,
    mending,
    overview,
    replan_tab,
    sidebar,
    timetable_tab,
    uploads,
)
from hssp._ui.text import READING_CHOICES, notice
from hssp._ui.workspace import Workspace, workspace

_TABS = {
    "Timetables": timetable_tab.render,
    "Adjust": adjust_tab.render,
    "Re-plan": replan_tab.render,
    "Hand out and save": handout_tab.render,
    "Visits and carers": lists_tab.render,
    "How good is it?": overview.quality,
}
# Streamlit forgets what was typed into a widget as soon as it is not drawn.
_DRAWN_ONCE_OPENED = ("Re-plan", "Visits and carers")


def render() -> None:
    space = workspace()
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
    if space.plan is not None:
        overview.render(space, space.plan)
        _tabs(space)


def _status(space: Workspace) -> None:
    if space.refusal:
        notice(space.refusal[0], space.refusal[1].faults, "alert")
    jobs.show()
    if jobs.is_running():
        return
    if space.inputs.faults:
        mending.render(space)
    elif space.inputs.day is None:
        notice(
            "Upload the day's visits to plan them." + " Below is the last plan." * (space.plan is not None)
        )
    elif space.is_stale and space.is_under_way:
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
        button.button("Plan again", type="primary", on_click=space.plan_day, width="stretch")
    elif missed := [warning for warning in space.inputs.day.warnings if kind_of(warning) == "column-missed"]:
        title = f"Some columns may have been missed. “{READING_CHOICES}” is in the Visits and carers tab."
        notice(title, missed, "warning")


def _choose_how_to_go_on(space: Workspace) -> None:
    assert space.plan is not None
    since = clock(space.plan.replanned_at or 0)
    notice(
        f"This plan no longer matches your lists or settings. It was re-planned at {since}: "
        "planning afresh forgets who is off and what has begun.",
        tone="warning",
    )
    with st.container(horizontal=True):
        st.button(f"Update the day from {since}", type="primary", on_click=space.update_day)
        st.button("Plan the whole day afresh", on_click=space.plan_day)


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
