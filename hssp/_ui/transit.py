"""The timetables for carers who go by bus or train, or the estimate that stands in for one."""

from pathlib import Path
from typing import Any

import streamlit as st

from hssp._travel.transit.archive import store_timetable
from hssp._ui.controls import Controls
from hssp._ui.text import heading, literal, notice, quiet
from hssp._ui.uploads import on_upload
from hssp._ui.workspace import Workspace


def settings(space: Workspace) -> dict[str, Any]:
    heading("Buses and trains")
    _files(space)
    controls = Controls(space.inputs.settings, space.edition)
    if not space.inputs.settings.timetables:
        _estimate(controls)
        return controls.chosen
    if space.inputs.is_example:
        quiet("The example does not use timetables; your own visits will.")
    controls.add("without_lines", "Lines to leave out", "without", placeholder="coach, X30")
    controls.add("change_minutes", "Minutes to spare when changing", "change")
    controls.add(
        "boarding_minutes", "Minutes to spare at the first stop", "boarding", placeholder="As when changing"
    )
    controls.add("max_walk_minutes", "Longest walk to a stop, in minutes", "walk")
    controls.add("max_leg_walk", "Longest walk all the way, in minutes", "leg_walk")
    return controls.chosen


def _files(space: Workspace) -> None:
    files, key = space.inputs.settings.timetables, f"timetable_file_{space.edition}"

    def use(chosen: tuple[str, ...]) -> None:
        space.choose_travel_files(timetables=tuple(dict.fromkeys(chosen)))
        space.edition += 1

    def uploaded(data: bytes, name: str) -> None:
        new = store_timetable(name, data, is_guests=not space.is_owners)
        use((*(file for file in files if Path(file).name != new.name), str(new)))

    for number, file in enumerate(files):
        st.button(
            f"Stop using {literal(Path(file).name)}",
            icon=":material/close:",
            width="stretch",
            key=f"timetable_{number}",
            on_click=use,
            args=(tuple(other for other in files if other != file),),
        )
        if not Path(file).expanduser().is_file():
            notice(f"{Path(file).name} is not on this computer. Give it again.", tone="warning")
    st.file_uploader(
        "Another timetable (GTFS .zip)" if files else "Timetable (GTFS .zip)",
        key=key,
        help="Bus and train companies publish timetables in this format. One of the same name is replaced.",
        on_change=on_upload(space, key, uploaded),
    )


def _estimate(controls: Controls) -> None:
    quiet("Without a timetable, journeys are only estimated:")
    left, right = st.columns(2)
    with left:
        controls.add("transit_wait_minutes", "Wait (minutes)", "bus_wait", step=1.0, format="%.1f", help=None)
    with right:
        controls.add("transit_kmh", "Then at (km/h)", "bus_speed", step=1.0, format="%.1f", help=None)
