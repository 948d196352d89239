"""Everything that leaves the planner. Folium, XlsxWriter and the like are imported only on use."""

from hssp._export.look import carer_colours
from hssp._export.maps import build_map, map_file, picker_map
from hssp._export.schedule import csv_file, schedule_csv
from hssp._export.targets import check_targets, write, write_all

__all__ = [
    "build_map",
    "carer_colours",
    "check_targets",
    "csv_file",
    "map_file",
    "picker_map",
    "schedule_csv",
    "write",
    "write_all",
]
