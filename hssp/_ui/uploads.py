"""The ways in: a file, pasted rows, a saved plan or an example."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hssp._read import paste_table
from hssp._read.limits import MAX_FILE_MB
from hssp._saved import loads
from hssp._saved.plans import MAX_MEGABYTES
from hssp._ui.inputs import EXAMPLES, Source, file_source
from hssp._ui.templates import carers_template, visits_template
from hssp._ui.text import literal
from hssp._ui.workspace import Workspace


def on_upload(
    space: Workspace,
    key: str,
    use: Callable[[bytes, str], object],
    removed: Callable[[], object] | None = None,
) -> Callable[[], None]:
    def changed() -> None:
        if (file := st.session_state[key]) is not None:
            space.attempt(
                "That file could not be used, so nothing has changed.",
                lambda: use(file.getvalue(), file.name),
            )
        elif removed:
            space.attempt("", removed)

    return space.unless_replaced("uploads", changed)


def render(space: Workspace) -> None:
    listed, own_office = space.inputs.carers_read, space.inputs.own_office
    source = None if space.inputs.is_example else space.inputs.visits
    in_use = "Excel or CSV" if source is None else "as changed here" if source.is_copy else source.table.name
    visits, carers, more = st.container(key="uploads").columns([5, 5, 4], vertical_alignment="bottom")
    visits.file_uploader(
        f"**Today's visits** ({literal(in_use)})",
        key=f"visits_file_{space.uploads}",
        max_upload_size=MAX_FILE_MB,
        on_change=on_upload(
            space, f"visits_file_{space.uploads}", lambda *file: space.take_visits(file_source(*file))
        ),
    )
    carers.file_uploader(
        f"Carers on duty ({len(set(listed.good_names)):,} listed)" if listed else "Carers on duty (optional)",
        key=f"carers_file_{space.uploads}",
        max_upload_size=MAX_FILE_MB,
        on_change=on_upload(
            space,
            f"carers_file_{space.uploads}",
            lambda *file: space.take_carers(file_source(*file)),
            lambda: space.take_carers(None),
        ),
    )
    with more:
        with st.container(horizontal=True, gap="xsmall"):
            _template("visits", lambda: visits_template(own_office))
            _template("carers", carers_template)
        with st.popover("Paste or open", width="stretch"):
            _other_ways(space)


def _template(kind: str, make: Callable[[], bytes]) -> None:
    st.download_button(
        f"{kind.title()} template", make, f"{kind}-template.xlsx", on_click="ignore", width="stretch"
    )


def _other_ways(space: Workspace) -> None:
    st.text_area("Rows copied from a spreadsheet, with their header", height=110, key="pasted")

    def paste(take: Callable[[Source], None], name: str) -> None:
        space.attempt(
            "Those rows could not be used.",
            lambda: take(Source(paste_table(st.session_state["pasted"], name))),
        )

    def open_plan(data: bytes, name: str) -> None:
        space.sparing_hand_work(partial(space.open, loads(data, name)), typed_too=True)

    with st.container(horizontal=True):
        st.button("Use as visits", on_click=paste, args=(space.take_visits, "Pasted visits"))
        st.button("Use as carers", on_click=paste, args=(space.take_carers, "Pasted carers"))
    st.file_uploader(
        "Open a saved plan",
        key=f"plan_file_{space.uploads}",
        max_upload_size=MAX_MEGABYTES,
        on_change=on_upload(space, f"plan_file_{space.uploads}", open_plan),
    )
    st.caption("Or look at an example, with invented patients")
    with st.container(horizontal=True):
        for name in EXAMPLES:
            st.button(
                name,
                on_click=space.sparing_hand_work,
                args=(partial(space.show_example, name),),
                kwargs={"typed_too": True},
            )
