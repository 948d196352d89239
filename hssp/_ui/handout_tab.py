"""The files that a day is handed out in, and keeping it for later."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hssp import _export
from hssp._model import Plan, Week
from hssp._model.words import name_key
from hssp._saved import dumps
from hssp._ui.downloads import Downloads
from hssp._ui.text import HOW_TO_KEEP, heading, quiet
from hssp._ui.workspace import Workspace


def _for_one_carer(files: Downloads[Plan], plan: Plan, carer: str) -> None:
    has_round, stem = any(round_.carer == carer for round_ in plan.rounds), _export.file_stems(plan)[carer]
    if has_round:
        files.offer("Run sheet", partial(_export.run_sheet_file, carer=carer), f"{stem}.html", "description")
    files.offer("Calendar", partial(_export.calendar_file, carer=carer), f"{stem}.ics", "event")
    if has_round:
        files.offer("Schedule (CSV)", partial(_export.csv_file, carer=carer), f"{stem}.csv", "table")
        quiet("These hold only that carer's patients.")
    else:
        quiet(f"{carer} no longer has a round. This calendar marks the one that they had as cancelled.")


def _extra_columns(space: Workspace, plan: Plan) -> None:
    headers = list(dict.fromkeys(header for visit in plan.day.visits for header, _ in visit.extras))
    shown, key = set(map(name_key, plan.day.settings.show)), f"show_{space.plan_number}"
    if headers:
        st.multiselect(
            "Other columns to put on the run sheets",
            headers,
            [header for header in headers if name_key(header) in shown],
            help="They go on run sheets alone: never into calendars, maps or links.",
            placeholder="None",
            key=key,
            on_change=lambda: space.present(show=tuple(st.session_state.get(key, ()))),
        )


def render(space: Workspace, plan: Plan) -> None:
    _extra_columns(space, plan)
    everyone, one, later = (column.container(border=True) for column in st.columns(3))
    files = Downloads(space, plan)
    with everyone:
        heading("For the office")
        files.offer(
            "Everything (zip)",
            lambda now: _export.zip_file(now, space.week),
            "rounds.zip",
            "folder_zip",
            main=True,
        )
        files.offer("All run sheets, to print", _export.run_sheet_file, "run-sheets.html", "print")
        files.offer(
            "Excel workbook", lambda now: _export.workbook_file(now, space.week), "schedule.xlsx", "table"
        )
        files.offer("Map", _export.map_file, "map.html", "map")
        files.offer("GeoJSON", _export.geojson_file, "rounds.geojson", "polyline")
    with one:
        heading("For one carer")
        carers = _export.carers_to_tell(plan)
        if carer := st.selectbox("Carer", carers, label_visibility="collapsed", key="handout_carer"):
            _for_one_carer(files, plan, carer)
    with later:
        for_later(space, space.planned)


def for_later(space: Workspace, planned: Plan | Week) -> None:
    heading("For later")
    what = "week" if isinstance(planned, Week) else "plan"
    # Saving is how hand work is put by before the lists replace it.
    Downloads(space, planned).offer(f"Save the {what}", dumps, "plan.json", "save", even_if_stale=True)
    quiet("The saved file opens on any computer, and keeps patients with their carers next time.")
    _keeping(space, planned)


def _keeping(space: Workspace, plan: Plan | Week) -> None:
    if space.plan_is_example:
        return
    file = space.day_file
    if file and file.exists():
        quiet(f"The day is kept, with every change, in {file.path}. It holds patients' details.")
        _step_button(space, "Erase that file", file.erase)
    else:
        quiet("This browser keeps the day until hssp is closed. Nothing about patients is on disk.")
        if file:
            _step_button(space, "Keep the day on this computer", lambda: file.write(plan))
        else:
            quiet(HOW_TO_KEEP)
    if st.button("Forget this day", width="stretch"):
        space.ask_first(
            "The patients and the plan will be forgotten, and this cannot be undone.", space.forget_day
        )
        st.rerun()


def _step_button(space: Workspace, label: str, step: Callable[[], None]) -> None:
    if st.button(label, width="stretch"):
        space.attempt("That could not be done.", step)
        st.rerun()
