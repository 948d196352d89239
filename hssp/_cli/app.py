"""`hssp app`: the app, from a checkout or an install."""

import os
import socket
import sys
import threading
import time
import webbrowser
from typing import Annotated

import typer

from hssp._model import Fault, InputError
from hssp._system import owner
from hssp._system.folders import project_folder

_LOOPBACK = "127.0.0.1"


def app(
    port: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=65535, help="By default 8501, or the next free one.")
    ] = None,
) -> None:
    """Open the app in a browser."""
    try:
        from streamlit.web import cli
    except ModuleNotFoundError:
        raise InputError(
            'The app needs Streamlit, which is not installed. With x64 Python, pip install -e ".[full]".'
        ) from None

    # As flags, these also win over the user's own Streamlit settings and environment.
    flags = [f"--server.address={_LOOPBACK}", "--browser.gatherUsageStats=false"]
    flags += ["--server.headless=true", "--logger.hideWelcomeMessage=true"]
    if port is not None:
        _check_free(port)
        flags.append(f"--server.port={port}")
    threading.Thread(target=_open_when_serving, daemon=True).start()
    cli.main(["run", str(project_folder() / "app.py"), *flags], prog_name="streamlit")


def _open_when_serving() -> None:
    """In Streamlit's stead, which would open the plain address."""
    import streamlit as st
    from streamlit.runtime import Runtime, RuntimeState

    # The port is known only once it is bound, which is done before the runtime starts.
    while not Runtime.exists() or Runtime.instance().state == RuntimeState.INITIAL:
        time.sleep(0.1)
    address = f"http://{_LOOPBACK}:{st.get_option('server.port')}"
    owner.announce(address)
    if _has_browser():
        webbrowser.open(owner.single_use_link(address))


def _has_browser() -> bool:
    if os.environ.get("STREAMLIT_SERVER_HEADLESS", "").lower() in ("true", "1"):
        return False
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


def _check_free(port: int) -> None:
    with socket.socket() as probe:
        if os.name == "posix":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_LOOPBACK, port))
        except OSError as error:
            raise InputError(
                [Fault("--port", f"{port} cannot be used ({error.strerror}). Choose another.")]
            ) from None
