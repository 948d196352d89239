"""Words on the page. Streamlit's own elements read Markdown, so anything a user typed goes through these."""

import re
from collections.abc import Iterable
from html import escape
from typing import Literal

import streamlit as st

_MOST_LINES = 200


def notice(
    title: str, lines: Iterable[object] = (), tone: Literal["info", "warning", "alert"] = "info"
) -> None:
    items = [str(line) for line in lines]
    too_many = len(items) > _MOST_LINES
    bullets = "" if too_many else "".join(f"<li>{escape(item)}</li>" for item in items)
    body = f"<b>{escape(title)}</b><ul>{bullets}</ul>" if items else escape(title)
    st.html(f'<div class="notice {tone}" role="{"alert" if tone == "alert" else "status"}">{body}</div>')
    if too_many:
        st.dataframe({title: items}, hide_index=True, height=280)


def flag_hint(lines: Iterable[object], where: str) -> None:
    """The reader's advice names command-line options, which have their twins in the app."""
    if any(re.search(r"--(column|sheet|encoding|crs|places|geocoder)", str(line)) for line in lines):
        quiet(f"Here, choices such as --column are made under “How the files were read”, {where}.")


def heading(text: str) -> None:
    st.html(f'<h3 class="heading">{escape(text)}</h3>')


def quiet(text: str) -> None:
    st.html(f'<div class="quiet">{escape(text)}</div>')


def figures(entries: Iterable[tuple[str, str, bool]]) -> None:
    """Each is a value, its caption, and whether it calls for attention."""
    cards = (
        f'<div class="figure{" alert" * urgent}"><b>{escape(value)}</b><span>{escape(caption)}</span></div>'
        for value, caption, urgent in entries
    )
    st.html(f'<div class="figures">{"".join(cards)}</div>')


def literal(text: str) -> str:
    """For the few places where only Markdown will do."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
