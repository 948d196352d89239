"""Everything that leaves the planner. Folium, XlsxWriter and the like are imported only on use.

Each `*_file` function gives a file's bytes without touching the disk.
"""

from hssp._export.bundle import zip_file
from hssp._export.calendars import calendar_file
from hssp._export.carer_weeks import carer_week_file
from hssp._export.geojson import geojson_file
from hssp._export.look import carer_colours
from hssp._export.maps import build_map, map_file, picker_map
from hssp._export.names import carers_to_tell, file_stems
from hssp._export.patient_weeks import patient_week_file, patients_of_week
from hssp._export.payroll import payroll_file
from hssp._export.run_sheets import run_sheet_file
from hssp._export.schedule import csv_file, schedule_csv
from hssp._export.targets import check_targets, write, write_all
from hssp._export.workbook import workbook_file

__all__ = [
    "build_map",
    "calendar_file",
    "carer_colours",
    "carer_week_file",
    "carers_to_tell",
    "check_targets",
    "csv_file",
    "file_stems",
    "geojson_file",
    "map_file",
    "patient_week_file",
    "patients_of_week",
    "payroll_file",
    "picker_map",
    "run_sheet_file",
    "schedule_csv",
    "workbook_file",
    "write",
    "write_all",
    "zip_file",
]
