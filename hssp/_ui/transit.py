"""The timetables for carers who go by bus or train, or the estimate that stands in for one."""

from pathlib import Path
from typing import Any

import streamlit as st

from hssp._model import Settings
from hssp._model.words import DAY_MIN
from hssp._travel.transit.archive import store_timetable
from hssp._ui.text import heading, literal, notice, quiet
from hssp._ui.uploads import on_upload
from hssp._ui.workspace import Workspace


def settings(space: Workspace) -> dict[str, Any]:
    heading("Buses and trains")
    _files(space)
    old, key = space.inputs.settings, space.edition
    if not old.timetables:
        return _estimate(old, key)
    if space.inputs.is_example:
        quiet("The example does not use timetables; your own visits will.")
    lines = st.text_input(
        "Lines to leave out",
        ", ".join(old.without_lines),
        placeholder="coach, X30",
        help="Lines, operators, or kinds such as coach and school bus, with commas between them.",
        key=f"without_{key}",
    )
    is_same = lines == ", ".join(old.without_lines)  # a name may itself hold a comma
    return {
        "without_lines": old.without_lines
        if is_same
        else tuple(filter(None, map(str.strip, lines.split(",")))),
        "change_minutes": st.number_input(
            "Minutes to spare when changing", 0, 60, old.change_minutes, key=f"change_{key}"
        ),
        "boarding_minutes": st.number_input(
            "Minutes to spare at the first stop",
            0,
            60,
            old.boarding_minutes,
            placeholder="As when changing",
            key=f"boarding_{key}",
        ),
        "max_walk_minutes": st.number_input(
            "Longest walk to a stop, in minutes", 1, 60, old.max_walk_minutes, key=f"walk_{key}"
        ),
        "max_leg_walk": st.number_input(
            "Longest walk all the way, in minutes",
            0,
            DAY_MIN,
            old.max_leg_walk or 0,
            help="Any further, and the carer waits for a bus or train. 0 is no limit.",
            key=f"leg_walk_{key}",
        )
        or None,
    }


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


def _estimate(old: Settings, key: int) -> dict[str, Any]:
    quiet("Without a timetable, journeys are only estimated:")
    left, right = st.columns(2)
    return {
        "transit_wait_minutes": left.number_input(
            "Wait (minutes)", 0.0, 120.0, old.transit_wait_minutes, 1.0, "%.1f", key=f"bus_wait_{key}"
        ),
        "transit_kmh": right.number_input(
            "Then at (km/h)", 0.5, 300.0, old.transit_kmh, 1.0, "%.1f", key=f"bus_speed_{key}"
        ),
    }
