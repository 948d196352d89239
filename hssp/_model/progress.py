"""How long jobs report their progress and learn that they should stop."""

import threading
from collections.abc import Callable

from hssp._model.errors import InputError

ProgressCallback = Callable[[str, float | None], None]
"""Called with what is going on, in the user's words, and the share done where that is known."""


class Progress:
    def __init__(self, callback: ProgressCallback | None = None, stop: threading.Event | None = None) -> None:
        self.callback, self.stop = callback, stop or threading.Event()

    def report(self, doing: str, share: float | None = None) -> None:
        if self.callback is not None:
            self.callback(doing, share)


def raise_if_stopped(progress: Progress) -> None:
    """Until travel is known, there is no best plan so far to stop with."""
    if progress.stop.is_set():
        raise InputError("Preparing the travel times was stopped, so no plan was made. Plan again to go on.")
