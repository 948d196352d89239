"""Each carer's week as a sheet: the days at a glance, and then every call."""

from collections.abc import Sequence

from hssp._export.dates import WeekTables, worked_by
from hssp._export.look import carer_colours
from hssp._export.pages import page
from hssp._export.rows import DayTables
from hssp._export.run_sheets import day_of
from hssp._model import Week


def carer_week_file(week: Week, carer: str | None = None) -> bytes:
    """One carer's sheet, or everyone's in one file that prints each on a new page."""
    tables = WeekTables(week)
    return carer_weeks_of(tables, tables.carers if carer is None else [carer], carer_colours(week))


def carer_weeks_of(week: WeekTables, carers: Sequence[str], colours: dict[str, str]) -> bytes:
    sheets = []
    for carer in carers:
        worked = worked_by(week.days, carer)
        name = worked[0].rounds(carer)[0].carer
        days = {tables.date: _day(week, tables, name) for tables in worked}
        sheets.append({"carer": name, "colour": colours[name], "days": days})
    return page("carer_week", week=week, sheets=sheets)


def _day(week: WeekTables, tables: DayTables, carer: str) -> dict[str, object]:
    return day_of(tables, carer) | {"tables": tables, "hours": week.hours(carer)[tables.date]}
