"""What tests in several files share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OFFICE = (51.750, -1.250)
A = {"lat": 51.758, "lon": -1.250}  # 2 minutes from the office at 30 km/h with no detour
F = {"lat": 51.839, "lon": -1.250}  # 20 minutes
AWKWARD_NAMES = ["=1+1", "<b>x</b>", "${x}", "{{x}}", "{#3", "*x*", "a`b", "a\\b"]
DRAWN_PINS = """hsspView.sheet.placed.flatMap(({pin, calls, x, y}) => (calls.length ? calls : [{}]).map(
    ({id, round}) => ({
        id, kind: id === undefined ? pin.kind : round ? "visit" : "unassigned",
        ...hsspView.map.layerPointToContainerPoint([x, y]),
    })
))"""


def shared(path):
    """A file of the public data that lies beside the checkout; skips the test where it does not."""
    found = Path(__file__).parents[2] / "shared" / path
    if not found.exists():
        pytest.skip(f"../shared/{path} is absent")
    return found


def at(text):
    hours, minutes = text.split(":")
    return int(hours) * 60 + int(minutes)
