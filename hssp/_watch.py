"""How long jobs report their progress and learn that they should stop."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Watch:
    progress: Callable[[str, float | None], None] | None = None
    """Called with what is going on, in the user's words, and the share done where that is known."""
    stop: threading.Event = field(default_factory=threading.Event)

    def report(self, doing: str, share: float | None = None) -> None:
        if self.progress is not None:
            self.progress(doing, share)
