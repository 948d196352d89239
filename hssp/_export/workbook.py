"""The Excel workbook, of a day or of a week."""

import functools
import io

from hssp._export.day_workbook import add_day
from hssp._export.week_workbook import add_week
from hssp._export.worksheet import Sheet, Styles
from hssp._model import Plan, Week


def workbook_file(plan: Plan | Week, week: Week | None = None) -> bytes:
    """`week` is the one that a day's plan was taken from."""
    import xlsxwriter

    buffer = io.BytesIO()
    # Without in_memory, patients' details would pass through temporary files.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        new_sheet = functools.partial(Sheet, workbook, Styles(workbook))
        if isinstance(plan, Week):
            add_week(new_sheet, plan)
        else:
            add_day(new_sheet, plan, week)
    return buffer.getvalue()
