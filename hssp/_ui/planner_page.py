"""The coordinator's page: upload, map, download. Everything else is in the sidebar or behind a tab."""

import streamlit as st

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
from hssp._ui.text import notice
from hssp._ui.workspace import Workspace, workspace

_TABS = {
    "Timetables": timetable_tab.render,
    "Adjust": adjust_tab.render,
    "Re-plan": replan_tab.render,
    "Hand out and save": handout_tab.render,
    "Visits and carers": lists_tab.render,
    "How good is it?": overview.quality,
}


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
    elif space.is_stale or space.plan is None:
        message, button = st.columns([4, 1], vertical_alignment="center")
        words = (
            "This plan no longer matches your lists or settings."
            if space.plan
            else "The day is ready to plan."
        )
        if space.plan and space.plan.replanned_at is not None:
            words += " Planning again starts the whole day afresh; to keep what has begun, use Re-plan."
        with message:
            notice(words, tone="warning")
        button.button("Plan again", type="primary", on_click=space.plan_day, width="stretch")


@st.fragment
def _tabs(space: Workspace) -> None:
    """A fragment, so that working in a tab does not draw the map again."""
    for tab, draw in zip(st.tabs(list(_TABS), key="tab", on_change="rerun"), _TABS.values(), strict=True):
        if tab.open and space.plan is not None:
            with tab:
                draw(space, space.plan)
