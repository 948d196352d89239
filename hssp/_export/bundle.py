"""Everything in one zip."""

import io
import zipfile
from collections.abc import Iterator

from hssp._export.calendars import calendar_of
from hssp._export.geojson import geojson_file
from hssp._export.look import carer_colours
from hssp._export.maps import map_file
from hssp._export.names import carers_to_tell, file_stems
from hssp._export.rows import Timetables
from hssp._export.run_sheets import run_sheets_of
from hssp._export.schedule import csv_of
from hssp._export.workbook import workbook_file
from hssp._model import Plan
from hssp._saved.plans import dumps


def zip_file(plan: Plan) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in _contents(plan):
            archive.writestr(name, data)
    return buffer.getvalue()


def _contents(plan: Plan) -> Iterator[tuple[str, bytes]]:
    tables, colours, stems = Timetables(plan), carer_colours(plan), file_stems(plan)
    yield "schedule.xlsx", workbook_file(plan)
    yield "schedule.csv", csv_of(tables, None)
    yield "map.html", map_file(plan)
    yield "run-sheets.html", run_sheets_of(tables, tables.carers, colours)
    yield "rounds.geojson", geojson_file(plan)
    yield "plan.json", dumps(plan)
    for carer in tables.carers:
        yield f"run-sheets/{stems[carer]}.html", run_sheets_of(tables, [carer], colours)
        yield f"schedules/{stems[carer]}.csv", csv_of(tables, carer)
    for carer in carers_to_tell(plan):
        yield f"calendars/{stems[carer]}.ics", calendar_of(tables, carer)
