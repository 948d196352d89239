"""Run sheets: a page per carer to print or to read on a phone, with no script and no other file."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from hssp._export import sketch
from hssp._export.look import TEMPLATES, carer_colours, theme_css
from hssp._export.rows import Timetables, needs_words, own_id, round_hours, travel_words, utf8, window_words
from hssp._model import Plan
from hssp._model.words import clock, count, distance, duration, listing

if TYPE_CHECKING:
    import jinja2

_CHANGE_TAGS = {"added": "New", "retimed": "New time"}
_MOST_PHONE_DIGITS = 15


def run_sheet_file(plan: Plan, carer: str | None = None) -> bytes:
    """One carer's sheet, or everyone's in one file that prints each on a new page."""
    tables = Timetables(plan)
    return run_sheets_of(tables, tables.carers if carer is None else [carer], carer_colours(plan))


def run_sheets_of(tables: Timetables, carers: Sequence[str], colours: dict[str, str]) -> bytes:
    """A split shift is one sheet."""
    from hssp._export.background import scenery_of
    from hssp._export.sketch_background import backdrop
    from hssp._travel.planar import MODE_WORDS

    sheets, scenery = [], scenery_of(tables.plan.day)
    for rounds in map(tables.rounds, carers):
        carer, rows = rounds[0].carer, [row for round_ in rounds for row in tables.rows(round_)]
        drawing = sketch.sketch(rows, tables.units)
        sheet = {
            "carer": carer,
            "rounds": rounds,
            "rows": rows,
            "visits": sum(row.visit is not None for row in rows),
            "sketch": drawing,
            "backdrop": scenery and backdrop(scenery, drawing, tables.resolved.office[1], len(carers)),
            "colour": colours[carer],
            "mode": listing(dict.fromkeys(MODE_WORDS[row.mode] for row in rows)),
            "tags": {change.visit_id: _CHANGE_TAGS.get(change.kind) for change in tables.changes(carer)},
        }
        sheets.append(sheet)
    return utf8(_template().render(tables=tables, sheets=sheets))


def _dialled(phone: str) -> str:
    """The digits to ring, where the text is one number and nothing else."""
    if not re.fullmatch(r"\s*\+?[0-9 ().-]+\s*", phone):
        return ""
    digits = re.sub(r"[^+0-9]", "", phone.replace("(0)", "") if "+" in phone else phone)
    return digits if 3 <= len(digits.lstrip("+")) <= _MOST_PHONE_DIGITS else ""


@functools.cache
def _template() -> jinja2.Template:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    wordings = (
        clock,
        count,
        distance,
        duration,
        needs_words,
        own_id,
        round_hours,
        travel_words,
        window_words,
    )
    environment.filters |= {wording.__name__: wording for wording in wordings} | {"dialled": _dialled}
    style = theme_css() + (TEMPLATES / "run_sheet.css").read_text(encoding="utf-8")
    shared = {"style": style, "width": sketch.WIDTH, "height": sketch.HEIGHT}
    return environment.get_template("run_sheet.html", globals=shared)
