"""The settings that only some lists need: which week is the first, and whose public holidays count."""

import functools

import streamlit as st

from hssp._model import Fault
from hssp._model.notes import kind_of
from hssp._ui.controls import Controls
from hssp._ui.inputs import Inputs

_SMALL_WORDS = ("and", "da", "of", "the")


def asked(inputs: Inputs) -> list[Fault]:
    """The faults that these settings mend."""
    return [fault for fault in inputs.faults if kind_of(fault.message) in ("no-week-one", "no-holidays")]


def add(controls: Controls, inputs: Inputs) -> None:
    if any(row.week for row in inputs.rows):
        controls.add("week_one", "A date in week 1")
    if not all(row.holidays for row in inputs.rows):
        now, names = inputs.settings.holidays, regions()
        codes = [*names, *([now] if now and now not in names else [])]
        controls.chosen["holidays"] = st.selectbox(
            "Public holidays",
            codes,
            codes.index(now) if now else None,
            lambda code: names.get(code, code),
            key=controls.key("holidays"),
            help="Whose public holidays count, for rows that are off on them.",
            placeholder="Type a country or region",
        )


@functools.cache
def regions() -> dict[str, str]:
    """Names by code. A region's own name comes first, since the box is narrow."""
    import holidays
    from holidays.registry import COUNTRIES

    names = {}
    for module, (_, code, *_) in COUNTRIES.items():
        names[code] = " ".join(word if word in _SMALL_WORDS else word.title() for word in module.split("_"))
        country = getattr(holidays, code)
        parts = {part: name for name, part in reversed(country.subdivisions_aliases.items())}
        for part in country.subdivisions:
            names[f"{code}-{part}"] = f"{parts.get(part, part)}, {names[code]}"
    return names
