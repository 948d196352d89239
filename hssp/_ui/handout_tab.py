"""Every download. Each file is made only when its button is pressed."""

from collections.abc import Callable

import streamlit as st

from hssp import _export
from hssp._model import Plan, Week
from hssp._model.words import name_key
from hssp._saved import dumps
from hssp._ui.overview import dated
from hssp._ui.text import heading, quiet
from hssp._ui.workspace import Workspace


def download(label: str, make: Callable[[], bytes], name: str, icon: str, *, main: bool = False) -> None:
    st.download_button(
        label,
        make,
        name,
        on_click="ignore",
        icon=f":material/{icon}:",
        type="primary" if main else "secondary",
        width="stretch",
    )


def _for_one_carer(plan: Plan, carer: str, stem: str) -> None:
    has_round = any(round_.carer == carer for round_ in plan.rounds)
    if has_round:
        download(
            "Run sheet", lambda: _export.run_sheet_file(plan, carer), dated(plan, stem, "html"), "description"
        )
    download("Calendar", lambda: _export.calendar_file(plan, carer), dated(plan, stem, "ics"), "event")
    if has_round:
        download("Schedule (CSV)", lambda: _export.csv_file(plan, carer), dated(plan, stem, "csv"), "table")
        quiet("These hold only that carer's patients.")
    else:
        quiet(f"{carer} no longer has a round. This calendar cancels the one that they had.")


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
    with everyone:
        heading("For the office")
        download(
            "Everything (zip)",
            lambda: _export.zip_file(plan),
            dated(plan, "rounds", "zip"),
            "folder_zip",
            main=True,
        )
        download(
            "All run sheets, to print",
            lambda: _export.run_sheet_file(plan),
            dated(plan, "run-sheets", "html"),
            "print",
        )
        download(
            "Excel workbook", lambda: _export.workbook_file(plan), dated(plan, "schedule", "xlsx"), "table"
        )
        download("Map", lambda: _export.map_file(plan), dated(plan, "map", "html"), "map")
        download("GeoJSON", lambda: _export.geojson_file(plan), dated(plan, "rounds", "geojson"), "polyline")
    with one:
        heading("For one carer")
        stems = _export.file_stems(plan)
        carers = _export.carers_to_tell(plan)
        if carer := st.selectbox("Carer", carers, label_visibility="collapsed", key="handout_carer"):
            _for_one_carer(plan, carer, stems[carer])
    with later:
        for_later(space, space.planned)


def for_later(space: Workspace, planned: Plan | Week) -> None:
    heading("For later")
    what = "week" if isinstance(planned, Week) else "plan"
    download(f"Save the {what}", lambda: dumps(planned), dated(planned, "plan", "json"), "save")
    quiet("The saved file opens on any computer, and keeps patients with their carers next time.")
    _keeping(space, planned)


def _keeping(space: Workspace, plan: Plan | Week) -> None:
    if space.plan_is_example:
        return
    file = space.day_file
    if file.exists():
        quiet(f"The day is kept, with every change, in {file.path}. It holds patients' details.")
        label, step = "Erase that file", file.erase
    else:
        quiet("This browser keeps the day until hssp is closed. Nothing about patients is on disk.")
        label, step = "Keep the day on this computer", lambda: file.write(plan)
    if st.button(label, width="stretch"):
        space.attempt("That could not be done.", step)
        st.rerun()
    if st.button("Forget this day", width="stretch"):
        space.ask_first(
            "The patients and the plan will be forgotten, and this cannot be undone.", space.forget_day
        )
        st.rerun()
