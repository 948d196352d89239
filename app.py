"""Start with `streamlit run app.py`, or `hssp app`."""

from hssp._ui.shell import run

run()
