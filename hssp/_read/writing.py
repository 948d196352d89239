"""Visits and carers as the rows of a clean file, which read back as they were."""

import csv
import io
from collections.abc import Iterable

from hssp._model import Carer, Point, Visit
from hssp._model.columns import Form
from hssp._model.words import DAY_MIN, clock, decimal
from hssp._read.vocabulary import CARERS, VISITS, Kind
from hssp._system.formulas import shield

VISIT_COLUMNS, CARER_COLUMNS = tuple(VISITS.fields), tuple(CARERS.fields)
Rows = tuple[list[str], list[list[str]]]
"""A header, and rows of text."""


def visit_rows(visits: Iterable[Visit], office: Point | None = None) -> Rows:
    entries = [{"name": "Office", "type": "office", "lat": office[0], "lon": office[1]}] if office else []
    return _rows(VISITS, entries + [{**vars(visit), "type": "visit"} for visit in visits])


def carer_rows(carers: Iterable[Carer]) -> Rows:
    return _rows(CARERS, map(vars, carers))


def visits_csv(visits: Iterable[Visit], office: Point | None = None) -> str:
    return _csv(VISITS, *visit_rows(visits, office))


def carers_csv(carers: Iterable[Carer]) -> str:
    return _csv(CARERS, *carer_rows(carers))


def _rows(kind: Kind, entries: Iterable[dict[str, object]]) -> Rows:
    columns = kind.fields.values()
    return list(kind.fields), [
        [_text(one.form, entry.get(one.field)) for one in columns] for entry in entries
    ]


def _text(form: Form, value: object) -> str:
    if value is None:
        return ""
    if form == "spans" and isinstance(value, tuple):
        return "|".join("-".join(_text("clock", end) for end in window) for window in value)
    if form == "hours":
        return f"{value:.10g}"
    if isinstance(value, tuple):
        # The bar shows that a lone "Smith, Ann" is one name.
        return "|".join(value) + "|" * (len(value) == 1 and "," in value[0])
    if form == "clock" and isinstance(value, int):
        return "24:00" if value == DAY_MIN else clock(value)
    return decimal(value) if isinstance(value, float) else str(value)


def _csv(kind: Kind, header: list[str], rows: list[list[str]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        cells = zip(header, row, strict=True)
        writer.writerow(
            cell if kind.columns[name].form in ("degrees", "whole") else shield(cell) for name, cell in cells
        )
    return text.getvalue()
