"""The app's second page: the paper's experiment."""

import io
import zipfile
from typing import NamedTuple

import streamlit as st

from hssp._model import Progress
from hssp._read import Table, load_table, open_table
from hssp._ui import jobs

_KEY = "study_result"
_PLANE = {"Tell from the values": None, "Points on a plane": True, "Longitude and latitude": False}


class _Result(NamedTuple):
    notes: tuple[str, ...]
    findings: list[str]
    files: dict[str, bytes]


def render() -> None:
    jobs.collect()
    st.title("The study")
    st.write(
        "Repeats the experiment of Sinthamrongruk and Dahal (2016): 288 settings of their algorithm, three "
        "times each. You do not need this page to plan a day."
    )
    upload = st.file_uploader("A visits file, or the paper's six fields. Without one, the sample is used.")
    left, right = st.columns(2)
    seed = left.number_input("Seed", min_value=0, max_value=10**9, value=1)
    plane = _PLANE[right.selectbox("Columns x and y", list(_PLANE))]
    if st.button("Run the study", type="primary", disabled=jobs.is_running()):
        jobs.start(
            lambda progress: _run(
                load_table(upload.getvalue(), upload.name) if upload else None, seed, plane, progress
            ),
            lambda result: st.session_state.update({_KEY: result}),
            "Stop",
        )
        st.rerun()
    jobs.show()
    if result := st.session_state.get(_KEY):
        _show(result)


def _run(table: Table | None, seed: int, plane: bool | None, progress: Progress) -> _Result | None:
    from hssp._paper.results import study_files, why_no_plots
    from hssp._paper.sites import read_sites, sample_path
    from hssp._paper.study import findings, run_study

    sites = read_sites(table, plane=plane) if table else read_sites(open_table(sample_path()))
    study = run_study(sites, seed=seed, progress=progress)
    if study is None or progress.stop.is_set():
        return None
    progress.report("Drawing the plots")
    notes = (*sites.notes, obstacle) if (obstacle := why_no_plots()) else sites.notes
    return _Result(notes, findings(study), study_files(study))


def _show(result: _Result) -> None:
    st.subheader("Results")
    st.text("\n".join(result.findings))
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, data in result.files.items():
            bundle.writestr(name, data)
    st.download_button("Download tables and plots", archive.getvalue(), "study.zip", on_click="ignore")
    st.text("\n".join(result.notes))
    for name, data in result.files.items():
        if name.endswith(".png"):
            st.image(data)
