"""A list that cannot be planned yet: its faults, rows to mend or leave out, and how it was read."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from hssp._model import Fault, InputError
from hssp._model.words import count
from hssp._read import Places, Reading, load_table
from hssp._read.limits import MAX_FILE_MB
from hssp._read.vocabulary import CARERS, VISITS
from hssp._ui.inputs import Source, file_source
from hssp._ui.text import READING_CHOICES, heading, notice, quiet
from hssp._ui.uploads import on_upload
from hssp._ui.workspace import Workspace

_NOT_USED = "(none)"
_PREVIEW_ROWS = 5
_ENCODINGS = {
    "Western European": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Turkish": "cp1254",
    "Hebrew": "cp1255",
    "Arabic": "cp1256",
    "Baltic": "cp1257",
    "Thai": "cp874",
    "Japanese": "cp932",
    "Simplified Chinese": "gb18030",
    "Traditional Chinese": "cp950",
    "Korean": "cp949",
    "Unicode": "utf-8",
}


def _lists(space: Workspace) -> list[tuple[str, Source, Reading[Any]]]:
    inputs = space.inputs
    both: list[tuple[str, Source | None, Reading[Any] | None]] = [
        ("visits", inputs.visits, inputs.visits_read),
        ("carers", inputs.carers, inputs.carers_read),
    ]
    return [(kind, source, reading) for kind, source, reading in both if source and reading]


def _change(space: Workspace, **changes: Any) -> None:
    space.take(replace(space.inputs, **changes))
    st.rerun()


def render(space: Workspace) -> None:
    faults = space.inputs.faults
    shown = "only the example" if space.plan_is_example else "the one from before"
    below = f" The plan below is {shown}." * (space.plan is not None)
    notice(f"{count(len(faults), 'thing')} to mend before this can be planned.{below}", faults, "alert")
    for kind, source, reading in _lists(space):
        if own := [fault for fault in faults if reading.owns(fault) and fault.row in reading.cells]:
            _mend_rows(space, kind, source, reading, own)
    with st.expander(READING_CHOICES, expanded=any(fault.row is None for fault in faults)):
        reading_choices(space)
    st.divider()


def _mend_rows(
    space: Workspace, kind: str, source: Source, reading: Reading[Any], faults: Sequence[Fault]
) -> None:
    numbers = sorted({fault.row for fault in faults if fault.row})
    frame = _cells(reading, [reading.cells[number] for number in numbers])
    frame.insert(0, "leave out", False)
    frame.insert(0, "row", numbers)
    labels: dict[str, Any] = {
        "row": st.column_config.NumberColumn("Row", disabled=True),
        "leave out": "Leave out",
        **_header_labels(reading, faults),
    }
    quiet(
        f"Type over the wrong cells of {reading.source}, in the columns marked ⚠, or tick rows to leave out. "
        "Your file is not changed."
    )
    edited = st.data_editor(
        frame, column_config=labels, hide_index=True, key=f"mend_{kind}_{space.edition}"
    ).fillna("")
    with st.container(horizontal=True):
        mend = st.button("Use these corrections", type="primary", key=f"mended_{kind}")
        drop_all = st.button(
            f"Leave out {'this row' if len(numbers) == 1 else f'these {len(numbers):,} rows'}",
            key=f"drop_{kind}",
        )
    if mend or drop_all:
        changed: dict[tuple[int, str | int], str] = {
            (number, int(column)): str(edited.at[position, column])
            for position, number in enumerate(numbers)
            for column in frame.columns[2:]
            if edited.at[position, column] != frame.at[position, column]
        }
        dropped = [
            number for number, ticked in zip(numbers, edited["leave out"], strict=True) if ticked or drop_all
        ]
        table = reading.mended(changed)
        _change(
            space,
            **{
                kind: replace(
                    source, table=table.without_rows(dropped, sheet=reading.sheet) if dropped else table
                )
            },
        )


def _cells(reading: Reading[Any], rows: Sequence[Sequence[str]]) -> pd.DataFrame:
    """Columns go by their position, since a file's headers could be anything."""
    width = max([len(reading.headers), *map(len, rows)])
    return pd.DataFrame(
        [[*row, *[""] * (width - len(row))] for row in rows],
        columns=list(map(str, range(width))),
        dtype="string",
    )


def _header_labels(reading: Reading[Any], faults: Sequence[Fault] = ()) -> dict[str, str]:
    names = {fault.column or "" for fault in faults}
    wrong = {reading.columns.get(name) for name in (*names, *["lon"] * ("lat" in names))}
    return {str(n): "⚠ " * (header in wrong) + header for n, header in enumerate(reading.headers)}


def reading_choices(space: Workspace) -> None:
    columns = space.inputs.visits_read.columns if space.inputs.visits_read else {}
    only_addresses = columns.keys() & {"address", "postcode"} and not columns.keys() & {"lat", "position"}
    if only_addresses:
        _positions(space)
    for kind, source, reading in _lists(space):
        heading(f"{reading.source}: {count(len(reading.items), kind[:-1])} read")
        st.dataframe(
            _cells(reading, reading.first_rows(_PREVIEW_ROWS)),
            column_config=_header_labels(reading),
            hide_index=True,
        )
        _sheet_and_encoding(space, kind, source, reading)
        _column_pickers(space, kind, source, reading)
    if not only_addresses:
        _positions(space)


def _sheet_and_encoding(space: Workspace, kind: str, source: Source, reading: Reading[Any]) -> None:
    key, table = f"{kind}_{space.edition}", source.table
    if len(table.sheet_names) > 1:
        sheet = st.selectbox(
            "Sheet",
            table.sheet_names,
            None,
            placeholder=source.sheet or "Choose the sheet",
            key=f"sheet_{key}",
            width=320,
        )
        if sheet is not None:
            _change(space, **{kind: replace(source, sheet=sheet, columns={})})
    if (data := source.data) and table.encoding and not table.encoding.startswith("utf"):
        script = st.selectbox(
            "If names look garbled, the text is",
            list(_ENCODINGS),
            None,
            placeholder=table.encoding,
            key=f"encoding_{key}",
            width=320,
        )
        if script is not None:
            try:
                _change(space, **{kind: file_source(data, table.name, _ENCODINGS[script])})
            except InputError as error:
                notice("The file is not in that script.", error.faults, "warning")


def _column_pickers(space: Workspace, kind: str, source: Source, reading: Reading[Any]) -> None:
    columns = (VISITS if kind == "visits" else CARERS).columns
    quiet("Which of your columns holds what. Those marked ? deserve a look.")
    choices, picked = [_NOT_USED, *reading.headers], {}
    with st.container(horizontal=True):
        for name, column in columns.items():
            now = reading.columns.get(name, _NOT_USED)
            label = column.heading + " **?**" * (name in reading.unsure)
            choice = st.selectbox(
                label,
                choices,
                choices.index(now) if now in choices else 0,
                key=f"column_{kind}_{name}_{space.edition}",
                width=150,
            )
            if choice != now:
                picked[name] = "" if choice == _NOT_USED else choice
    if st.button("Read with these columns", disabled=not picked, key=f"columns_{kind}"):
        _change(space, **{kind: replace(source, columns={**source.columns, **picked})})


def _positions(space: Workspace) -> None:
    heading("No latitudes and longitudes?")
    quiet(
        "The surest way is a table of postcodes with their latitudes and longitudes. In the UK, the Office "
        "for National Statistics gives one away, the ONS Postcode Directory: take the file for your area."
    )
    inputs, key = space.inputs, space.edition

    def use_places(data: bytes, name: str) -> None:
        space.look_up = replace(space.look_up, places=Places(load_table(data, name)))
        space.take(space.inputs)

    table, grid, server = st.columns(3)
    table.file_uploader(
        "Your table of postcodes with positions",
        key="places_file",
        max_upload_size=MAX_FILE_MB,
        on_change=on_upload(space, "places_file", use_places),
    )
    crs = grid.text_input(
        "Grid of eastings and northings",
        inputs.crs or "",
        placeholder="EPSG:27700 for Great Britain",
        key=f"crs_{key}",
    )
    geocoder = server.text_input(
        "Your own address server (Nominatim)",
        inputs.geocoder or "",
        help="It is sent addresses and postcodes, never names.",
        key=f"geocoder_{key}",
    )
    if st.button("Find the positions", disabled=(crs, geocoder) == (inputs.crs or "", inputs.geocoder or "")):
        _change(space, crs=crs.strip() or None, geocoder=geocoder.strip() or None)
