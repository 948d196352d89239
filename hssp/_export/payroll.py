"""Each carer's paid time and distance, by day and in total."""

from collections.abc import Iterator

from hssp._export.dates import WeekTables
from hssp._export.schedule import csv_text, for_excel
from hssp._export.worksheet import Cell
from hssp._model import Week
from hssp._model.words import Units, in_units
from hssp._rules.hours import Hours


def payroll_file(week: Week) -> bytes:
    """A CSV with a `day` row for each date that a carer works, and then their `total`."""
    return payroll_of(WeekTables(week))


def payroll_of(tables: WeekTables) -> bytes:
    minutes = ("care_min", "travel_min", "wait_min", "clock_change_min", "paid_min")
    columns = ("carer", "kind", "date", *minutes, "paid_hours", f"distance_{tables.units}")
    return for_excel(csv_text(columns, payroll_rows(tables)))


def payroll_rows(tables: WeekTables) -> Iterator[list[Cell]]:
    for carer in tables.carers:
        worked = list(tables.hours(carer).values())
        for hours in worked:
            yield [carer, "day", hours.date.isoformat(), *_figures([hours], tables.units)]
        yield [carer, "total", None, *_figures(worked, tables.units)]


def _figures(worked: list[Hours], units: Units) -> list[Cell]:
    names = ("care_min", "travel_min", "wait_min", "clock_min", "paid_min")
    minutes = [sum(getattr(hours, name) for hours in worked) for name in names]
    # Each day is rounded first, so that a total is the sum of the rows above it.
    length = sum(round(in_units(hours.travel_km, units), 3) for hours in worked)
    return [*minutes, round(minutes[-1] / 60, 2), round(length, 3)]
