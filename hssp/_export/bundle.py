"""Everything in one zip."""

import io
import zipfile
from collections.abc import Iterator

from hssp._export.calendars import calendar_of
from hssp._export.carer_weeks import carer_weeks_of
from hssp._export.dates import WeekTables
from hssp._export.geojson import geojson_file
from hssp._export.look import carer_colours
from hssp._export.maps import map_file
from hssp._export.names import carers_to_tell, file_stems, stems_of
from hssp._export.patient_weeks import patient_pages, patient_weeks
from hssp._export.payroll import payroll_of
from hssp._export.rows import DayTables
from hssp._export.run_sheets import run_sheets_of
from hssp._export.schedule import csv_of
from hssp._export.workbook import workbook_file
from hssp._model import Plan, Week
from hssp._model.words import name_key
from hssp._saved.plans import dumps


def zip_file(plan: Plan | Week, week: Week | None = None) -> bytes:
    """`week` is the one that a day's plan was taken from."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in _week(plan) if isinstance(plan, Week) else _day(plan, week):
            archive.writestr(name, data)
    return buffer.getvalue()


def _day(plan: Plan, week: Week | None) -> Iterator[tuple[str, bytes]]:
    tables, colours, stems = DayTables(plan), carer_colours(plan), file_stems(plan)
    yield "schedule.xlsx", workbook_file(plan, week)
    yield "schedule.csv", csv_of([tables], None)
    yield "map.html", map_file(plan)
    yield "run-sheets.html", run_sheets_of(tables, tables.carers, colours)
    yield "rounds.geojson", geojson_file(plan)
    yield "plan.json", dumps(plan)
    for carer in tables.carers:
        yield f"run-sheets/{stems[carer]}.html", run_sheets_of(tables, [carer], colours)
        yield f"schedules/{stems[carer]}.csv", csv_of([tables], carer)
    for carer in carers_to_tell(plan):
        yield f"calendars/{stems[carer]}.ics", calendar_of([tables], carer)


def _week(week: Week) -> Iterator[tuple[str, bytes]]:
    tables, colours = WeekTables(week), carer_colours(week)
    # Dates may spell one carer's name differently.
    stems = {name_key(name): stem for name, stem in reversed(file_stems(week).items())}
    patients = patient_weeks(tables).values()
    yield "schedule.xlsx", workbook_file(week)
    yield "schedule.csv", csv_of(tables.days, None)
    yield "payroll.csv", payroll_of(tables)
    yield "map.html", map_file(week)
    yield "carer-weeks.html", carer_weeks_of(tables, tables.carers, colours)
    yield "patient-weeks.html", patient_pages(tables, patients)
    yield "rounds.geojson", geojson_file(week)
    yield "plan.json", dumps(week)
    for carer in tables.carers:
        yield f"carer-weeks/{stems[name_key(carer)]}.html", carer_weeks_of(tables, [carer], colours)
        yield f"schedules/{stems[name_key(carer)]}.csv", csv_of(tables.days, carer)
    for carer in carers_to_tell(week):
        yield f"calendars/{stems[name_key(carer)]}.ics", calendar_of(tables.days, carer)
    for patient, stem in zip(patients, stems_of((one.label for one in patients), "patient"), strict=True):
        yield f"patient-weeks/{stem}.html", patient_pages(tables, [patient])
    for date, day in tables.on.items():
        yield f"{date}/map.html", map_file(day.plan)
        yield f"{date}/run-sheets.html", run_sheets_of(day, day.carers, colours)
        for carer in day.carers:
            yield f"{date}/run-sheets/{stems[name_key(carer)]}.html", run_sheets_of(day, [carer], colours)
