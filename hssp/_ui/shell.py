"""The frame around both pages."""

import streamlit as st

from hssp._export.look import theme_css
from hssp._ui import planner_page, study_page
from hssp._ui.text import asset


def run() -> None:
    st.set_page_config("hssp: home-care rounds", "🏠", layout="wide", initial_sidebar_state=290)
    st.html(f"<style>{theme_css()}{asset('style.css')}</style>")
    planner = st.Page(planner_page.render, title="Plan the day", default=True)
    study = st.Page(study_page.render, title="The study", url_path="study")
    page = st.navigation([planner, study], position="hidden")
    page.run()
    if page.url_path == study.url_path:
        st.sidebar.page_link(planner, label="Back to planning", icon=":material/arrow_back:")
    else:
        st.sidebar.page_link(study, label="For researchers: the study", icon=":material/science:")
