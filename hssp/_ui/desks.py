"""Gives each browser its own workspace, which outlives a reload, a closed tab or a sleeping laptop."""

import re
import secrets
import threading
import time

import streamlit as st

from hssp._ui import jobs
from hssp._ui.text import asset
from hssp._ui.workspace import Workspace

_COOKIE = "hssp_desk"
_TOKEN = re.compile(r"[0-9a-f]{48}")
_IDLE_SECONDS = 3 * 24 * 3600
_MOST_DESKS = 20

_desks: dict[str, tuple[float, Workspace]] = {}
_lock = threading.Lock()


def workspace() -> Workspace:
    state = st.session_state
    if "token" not in state:
        given = st.context.cookies.get(_COOKIE)
        state["token"] = (
            given if isinstance(given, str) and _TOKEN.fullmatch(given) else secrets.token_hex(24)
        )
        state["window"] = object()
    token = state["token"]
    with _lock:
        space = _desks[token][1] if token in _desks else state.get("workspace") or Workspace(token)
        _desks[token] = time.time(), space
        _drop_idle()
    state["workspace"] = space
    jobs.use(space.jobs)
    space.look_from(state["window"])
    st.components.v2.component("hssp_desk", js=asset("desk.js"))(
        key="desk", data={"cookie": _COOKIE, "token": token}
    )
    return space


def _drop_idle() -> None:
    """Beyond the limit, those that only show the example go first."""
    ranked = sorted(
        _desks, key=lambda token: (not _desks[token][1].inputs.is_example, _desks[token][0]), reverse=True
    )
    for rank, token in enumerate(ranked):
        used, space = _desks[token]
        if (rank >= _MOST_DESKS and space.inputs.is_example) or time.time() - used > _IDLE_SECONDS:
            del _desks[token]
