"""The reader speaks of columns and options as the command line knows them. These are the app's words."""

import re
from typing import Any

import streamlit as st

from hssp._read.locating import HOW_TO_LOOK_UP

READING_CHOICES = "How the files were read"
_THERE = f"“{READING_CHOICES}”"
_COLUMN_OPTIONS = r"""--column (?:"[^"]*"|\w+=(?:HEADER)?)(?: --column (?:"[^"]*"|\w+=HEADER))?"""
_IN_THE_APP = [
    (re.compile(pattern), words)
    for pattern, words in (
        (re.escape(HOW_TO_LOOK_UP), f"Add latitudes and longitudes, or look them up under {_THERE}."),
        (f"with (?:{_COLUMN_OPTIONS}|--sheet|--crs|--places or --geocoder)", f"under {_THERE}"),
        (f"use (?:{_COLUMN_OPTIONS}|--sheet)", f"say so under {_THERE}"),
        ("name its --encoding", f"choose its script under {_THERE}"),
        (", or use --office", ""),
        ("and --crs", "and the grid"),
        ("Check --geocoder", "Check its address"),
        ("give --(?:same-day|next-morning)", "choose the other day"),
        ("^--crs ", ""),
    )
]

COLUMNS = {
    "id": ("Id", "Your own code for the visit. It may be left empty."),
    "name": ("Name", "The patient's name."),
    "type": ("Type", "Write office on the office's row. Every other row is a visit."),
    "lat": ("Latitude", "Like 55.8456. In most online maps, a right-click on the house shows it."),
    "lon": ("Longitude", "Like -4.4239. West of Greenwich it has a minus sign."),
    "minutes": ("Minutes", "How long the visit takes, if not the usual."),
    "earliest": ("Earliest start", "Like 08:30. Leave it empty if any time will do."),
    "latest": ("Latest start", "The latest that the visit may begin, like 10:00."),
    "skills": ("Skills", "Like hoist, insulin. Use the same words for visits and carers."),
    "carers": ("Carers needed", "2 for a double-up."),
    "after": ("After visit", "The id of a visit that must come first."),
    "min_gap": ("Minimum gap", "Minutes from the start of that visit to the start of this one."),
    "max_gap": ("Maximum gap", "Minutes from the start of that visit to the start of this one."),
    "preferred": ("Preferred carer", "Sent where that can be done."),
    "avoid": ("Do not send", "Carers who are never sent."),
    "pinned": ("Must go", "The carer who must make this visit."),
    "priority": ("Priority", "When not everything fits, higher numbers are served first. Usually 1."),
    "address": ("Address", "For the map and the run sheets."),
    "phone": ("Phone", "For the run sheets."),
    "notes": ("Notes", "For the run sheets."),
    "carer": ("Carer", "Each carer needs a name of their own."),
    "start": ("Shift start", "Like 07:30."),
    "end": ("Shift end", "When they must be back, like 15:00."),
    "mode": ("Transport", "Car, bike, walk or bus."),
    "max_visits": ("Most visits", "Leave it empty for no cap."),
    "break_minutes": ("Break length", "In minutes."),
    "break_earliest": ("Earliest break", "The earliest that the break may begin."),
    "break_latest": ("Latest break", "The latest that the break may begin."),
    "window": ("Time window", "Both times in one cell, like 09:00-11:00."),
    "shift": ("Shift times", "Both times in one cell, like 07:00-14:00."),
}
"""A heading, which the reader understands too, and a line of help."""


def heading_of(column: str) -> str:
    return COLUMNS[column][0] if column in COLUMNS else column.replace("_", " ").capitalize()


def text_column(column: str) -> Any:
    return st.column_config.TextColumn(COLUMNS[column][0], help=COLUMNS[column][1], default="")


def in_app_words(text: str) -> str:
    for pattern, words in _IN_THE_APP if "--" in text else ():
        text = pattern.sub(words, text)
    return text
