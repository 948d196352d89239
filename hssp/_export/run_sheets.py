"""Run sheets: a page per carer to print or to read on a phone, with no script and no other file."""

from collections.abc import Sequence
from typing import Any

from hssp._export import sketch
from hssp._export.look import carer_colours
from hssp._export.pages import page
from hssp._export.rows import DayTables
from hssp._model import Plan
from hssp._model.words import listing

_CHANGE_TAGS = {"added": "New", "retimed": "New time"}


def run_sheet_file(plan: Plan, carer: str | None = None) -> bytes:
    """One carer's sheet, or everyone's in one file that prints each on a new page."""
    tables = DayTables(plan)
    return run_sheets_of(tables, tables.carers if carer is None else [carer], carer_colours(plan))


def run_sheets_of(tables: DayTables, carers: Sequence[str], colours: dict[str, str]) -> bytes:
    """A split shift is one sheet."""
    from hssp._export.background import scenery_of
    from hssp._export.sketch_background import backdrop
    from hssp._travel.planar import MODE_WORDS

    sheets, scenery = [], scenery_of(tables.plan.day)
    for carer in carers:
        day = day_of(tables, carer)
        drawing = sketch.sketch(day["rows"], tables.units)
        sheet = {
            "sketch": drawing,
            "backdrop": scenery and backdrop(scenery, drawing, tables.span.office[1], len(carers)),
            "colour": colours[day["carer"]],
            "mode": listing(dict.fromkeys(MODE_WORDS[row.mode] for row in day["rows"])),
        }
        sheets.append(day | sheet)
    return page("run_sheet", tables=tables, sheets=sheets)


def day_of(tables: DayTables, carer: str) -> dict[str, Any]:
    """What a template needs to list a carer's stops."""
    rounds = tables.rounds(carer)
    carer, rows = rounds[0].carer, [row for round_ in rounds for row in tables.rows(round_)]
    return {
        "carer": carer,
        "rounds": rounds,
        "rows": rows,
        "visits": sum(row.visit is not None for row in rows),
        "tags": {change.visit_id: _CHANGE_TAGS.get(change.kind) for change in tables.changes(carer)},
    }
