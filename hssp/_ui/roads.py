"""The choice between straight lines, a map extract and the organisation's own server."""

from pathlib import Path
from typing import Any

import streamlit as st

from hssp._model import Mode
from hssp._model.words import listing
from hssp._saved import kept
from hssp._travel.roads import WHERE_TO_GET_ONE, store_extract, why_no_engine, without_secrets
from hssp._travel.roads.addresses import typed_servers
from hssp._ui.controls import Controls
from hssp._ui.text import notice, quiet
from hssp._ui.uploads import on_upload
from hssp._ui.workspace import Workspace

_WAYS = _PLANAR, _EXTRACT, _SERVER = (
    "Straight-line estimates",
    "Real roads, from a map file",
    "Our own routing server",
)


def settings(space: Workspace, mode: Mode, usual_speed_kmh: float) -> dict[str, Any]:
    old, key = space.inputs.settings, space.edition
    if space.is_owners and kept.holds_secrets():
        notice(
            f"{kept.kept_path()} still holds a server's password or key, as it could not be rewritten. "
            "Make it writable and reload this page, or delete it.",
            tone="warning",
        )
    now = _PLANAR if not old.roads else _SERVER if "://" in old.roads[0] else _EXTRACT
    way = st.radio("Travel times come from", _WAYS, _WAYS.index(now), key=f"way_{key}")
    controls = Controls(old, key)
    controls.add("parking_minutes", "Minutes to park", "parking", step=1.0, format="%.1f")
    if way == _PLANAR:
        if old.roads:
            _choose(space, ())
        speed, usual = old.speed_kmh if mode == old.mode else None, f"{usual_speed_kmh:g}"
        controls.add(
            "speed_kmh",
            "Speed (km/h)",
            f"speed_{mode}",
            value=speed,
            step=1.0,
            format="%.1f",
            placeholder=usual,
        )
        controls.add("detour", "Road length ÷ straight line", step=0.1)
        return controls.chosen | {"roads": ()}
    if way == _EXTRACT:
        _extract(space, old.roads[0] if now == _EXTRACT else "")
    else:
        _servers(space, old.roads if now == _SERVER else ())
    if way != now:
        quiet(f"Until one is given, times come from: {now.lower()}.")
    elif space.inputs.is_example:
        quiet("The example stays on straight lines; your own visits will use these roads.")
    controls.add("traffic", "Traffic multiplies driving times by", step=0.1)
    return controls.chosen


def _choose(space: Workspace, roads: tuple[str, ...]) -> None:
    space.confirmed_roads.update(roads)
    space.choose_travel_files(roads=roads)


def _extract(space: Workspace, path: str) -> None:
    if obstacle := why_no_engine():
        notice(obstacle, tone="warning")
        return
    quiet(WHERE_TO_GET_ONE)
    key = f"extract_path_{space.edition}"

    def uploaded(data: bytes, name: str) -> None:
        _choose(space, (str(store_extract(name, data, is_guests=not space.is_owners)),))
        space.edition += 1

    def typed() -> None:
        text = st.session_state[key].strip().strip('"')
        _choose(space, (text,) if text else ())

    st.file_uploader(
        "Map file (.osm.pbf)", key="extract_file", on_change=on_upload(space, "extract_file", uploaded)
    )
    if not space.is_owners:
        return
    st.text_input(
        "Or where it is on this computer", path, key=key, on_change=space.unless_replaced("edition", typed)
    )
    if path and not Path(path).expanduser().is_file():
        notice("That map file is not on this computer. Give it again.", tone="warning")


def _servers(space: Workspace, servers: tuple[str, ...]) -> None:
    if space.unconfirmed_servers:
        notice(
            f"The opened plan would send patients' positions to {listing(map(without_secrets, servers))}.",
            tone="warning",
        )
        st.button("That server is ours", on_click=_choose, args=(space, servers))
    key = f"servers_{space.edition}"

    def typed() -> None:
        text = st.session_state[key]
        space.attempt("The routing server was not changed.", lambda: _choose(space, typed_servers(text)))

    st.text_area(
        "OSRM address; for other modes add lines like bike=ADDRESS",
        "\n".join(servers),
        key=key,
        on_change=space.unless_replaced("edition", typed),
    )
    if space.is_owners:
        quiet("The address is remembered without any password or key. Add those again each time.")
