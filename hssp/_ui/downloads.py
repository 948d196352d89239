"""A download is of the plan as it is when its button is pressed, or is not offered."""

from collections.abc import Callable
from typing import Any, Generic, Literal

import streamlit as st

from hssp._model import Plan, Week
from hssp._model.week import Planned
from hssp._planning.history import date_of
from hssp._ui.workspace import Workspace


def _dates_of(planned: Plan | Week) -> str:
    """In a download's name, so that today's is not taken for yesterday's."""
    return f"week-{planned.start}" if isinstance(planned, Week) else str(date_of(planned))


class Downloads(Generic[Planned]):
    """The buttons for one day or week. Each file is made only when its button is pressed."""

    def __init__(self, space: Workspace, drawn: Planned) -> None:
        self._space, self._dates = space, _dates_of(drawn)

    def offer(
        self,
        label: str,
        make: Callable[[Planned], bytes],
        name: str,
        icon: str,
        *,
        main: bool = False,
        width: Literal["stretch", "content"] = "stretch",
        even_if_stale: bool = False,
    ) -> None:
        stem, _, ending = name.rpartition(".")
        obstacle = self._obstacle(even_if_stale)
        st.download_button(
            label,
            lambda: make(self._current(even_if_stale)),
            f"{stem}-{self._dates}.{ending}",
            "text/csv" if ending == "csv" else None,
            help=obstacle,
            on_click="ignore",
            icon=f":material/{icon}:",
            type="primary" if main else "secondary",
            width=width,
            disabled=obstacle is not None,
        )

    def _obstacle(self, even_if_stale: bool) -> str | None:
        if self._space.is_busy:
            return "Wait until the new plan is ready."
        if self._space.is_stale and not even_if_stale:
            return "This plan no longer matches your lists or settings. Bring it up to date first."
        return None

    def _current(self, even_if_stale: bool) -> Any:
        """The button may have been drawn before a change, made in this tab or in another."""
        space = self._space
        shown: tuple[Plan | Week | None, ...] = (
            (space.week, *space.week.plans) if space.week else (space.plan,)
        )
        current = [one for one in shown if one is not None and _dates_of(one) == self._dates]
        if not current or space.is_forgotten or self._obstacle(even_if_stale):
            raise LookupError("A download was refused, as its plan is being replaced or has been.")
        return current[0]
