"""The control for a setting. Its kind, limits and help follow from the setting's declaration."""

import datetime
from typing import Any

import streamlit as st

from hssp._model.columns import Setting, settings_of
from hssp._model.words import DAY_MIN


class Controls:
    """Draws controls that start from the values in `old`, and collects what is chosen in them."""

    def __init__(self, old: Any, edition: int | None = None) -> None:
        self.old, self._suffix = old, "" if edition is None else f"_{edition}"
        self.chosen: dict[str, Any] = {}

    def key(self, name: str) -> str:
        return f"{name}{self._suffix}"

    def add(self, name: str, label: str, key: str = "", **look: Any) -> Any:
        """`look` goes to Streamlit's `widget`, which may be another than the usual one for the type."""
        setting = settings_of(self.old.__class__)[name]
        value = look.pop("value", getattr(self.old, name))
        look = {"key": self.key(key or name), "help": setting.help} | look
        self.chosen[name] = _control(setting, label, value, look)
        return self.chosen[name]


def _control(setting: Setting, label: str, value: Any, look: dict[str, Any]) -> Any:
    if setting.form == "clock":
        return clock_input(label, value, **look)
    if setting.choices:
        return look.pop("widget", st.radio)(label, setting.choices, setting.choices.index(value), **look)
    if setting.type is bool:
        return st.toggle(label, value, **look)
    if setting.type is datetime.date:
        return st.date_input(label, value, format="DD/MM/YYYY", **look)
    if setting.type is str:
        return st.text_input(label, value or "", **look).strip() or setting.default
    if setting.type is tuple:
        look["help"] += " Put commas between several."
        text = st.text_input(label, ", ".join(value), **look)
        is_same = text == ", ".join(value)  # an item may itself hold a comma
        return value if is_same else tuple(filter(None, map(str.strip, text.split(","))))
    low, high = map(setting.type, setting.limits) if setting.limits else (None, None)
    if setting.form == "cap":
        return st.number_input(label, 0, high, value or 0, **look) or None
    widget = look.pop("widget", st.number_input)
    return widget(label, **{"min_value": low, "max_value": high, "value": value} | look)


def clock_input(label: str, minute: int, key: str, **look: Any) -> int:
    time = st.time_input(label, datetime.time(*divmod(minute % DAY_MIN, 60)), key=key, step=60, **look)
    chosen = time.hour * 60 + time.minute
    return minute if chosen == minute % DAY_MIN else chosen
