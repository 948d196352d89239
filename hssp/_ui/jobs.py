"""Long work runs beside the page, one job for each user, so that it can be watched and stopped."""

import logging
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import streamlit as st

from hssp._model import InputError, Progress
from hssp._ui.text import literal, notice

T = TypeVar("T")

_JOB, _FAILURE = "job", "job_failure"
# Work that ends this soon is shown finished, without a progress bar flashing up first.
_PATIENCE_SECONDS = 1.2


class _Job(Generic[T]):
    def __init__(self, work: Callable[[Progress], T], finish: Callable[[T], None], stop_label: str) -> None:
        self.finish, self.stop_label, self.is_new = finish, stop_label, True
        self.doing: tuple[str, float | None] = ("Starting", None)
        self.progress = Progress(lambda doing, share: setattr(self, "doing", (doing, share)))
        self.results: list[T] = []
        self.failure: list[str] = []
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self.thread.start()

    def _run(self, work: Callable[[Progress], T]) -> None:
        try:
            self.results.append(work(self.progress))
        except InputError as error:
            self.failure = list(map(str, error.faults))
        except Exception as error:
            if "interpreter shutdown" in str(error):  # the app was closed during a search
                return
            logging.getLogger("hssp").exception("A job failed")
            self.failure = ["Something went wrong inside hssp. The window that started it has the details."]


def use(held: dict[str, Any]) -> None:
    """Where this window's job is held: with its workspace, so that it goes on through a reload."""
    st.session_state["jobs"] = held


def _held() -> dict[str, Any]:
    return st.session_state.setdefault("jobs", {})


def start(
    work: Callable[[Progress], T],
    finish: Callable[[T], None],
    stop_label: str = "Stop and keep the best so far",
) -> None:
    """`work` runs in a thread and must not touch the page. `finish` gets its result in a later run."""
    abandon()
    _held()[_JOB] = _Job(work, finish, stop_label)


def abandon() -> None:
    _held().pop(_FAILURE, None)
    if job := _held().pop(_JOB, None):
        job.progress.stop.set()


def is_running(held: dict[str, Any] | None = None) -> bool:
    return _JOB in (_held() if held is None else held)


def collect() -> None:
    """Call before drawing anything that a finished job would change."""
    while job := _held().get(_JOB):
        job.thread.join(_PATIENCE_SECONDS if job.is_new else 0)
        job.is_new = False
        if job.thread.is_alive():
            return
        _held()[_FAILURE] = job.failure
        try:
            # It counts as running until its result is in place, so that nobody is handed the old plan.
            if job.results:
                job.finish(job.results.pop())
        finally:
            if _held().get(_JOB) is job:
                del _held()[_JOB]


def show() -> None:
    if is_running():
        _progress()
    elif failure := _held().get(_FAILURE):
        notice("That could not be done, so nothing has changed.", failure, "alert")


def echo() -> None:
    """Beside a button far down the page, from where the top is out of sight."""
    if is_running():
        notice("Working on it…")
    else:
        show()


@st.fragment(run_every=0.4)
def _progress() -> None:
    job: _Job[Any] | None = _held().get(_JOB)
    if job is None or not job.thread.is_alive():
        st.rerun()
    doing, share = job.doing
    bar, button = st.columns([3, 1.2], vertical_alignment="center")
    bar.progress(
        min(1.0, max(0.0, share or 0.0)), literal("Stopping" if job.progress.stop.is_set() else doing) + "…"
    )
    button.button(job.stop_label, on_click=job.progress.stop.set, width="stretch")
