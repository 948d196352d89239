"""Visits that run past midnight, and times that come with their date."""

import datetime
import re

import pytest
import xlsxwriter
from support import at

from hssp._read import ReadOptions, load_table, read_visits

TUESDAY = datetime.date(2027, 1, 5)


@pytest.fixture(params=["csv", "xlsx"])
def read(request, tmp_path):
    """A visit a line, with ; between cells. In the workbook, times and dates with times are typed cells."""

    def save_typed(path, rows):
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            moments, times = (book.add_format({"num_format": form}) for form in ("dd/mm/yyyy hh:mm", "hh:mm"))
            for top, row in enumerate(rows):
                for left, text in enumerate(row):
                    if re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d", text):
                        sheet.write_datetime(top, left, datetime.datetime.fromisoformat(text), moments)
                    elif re.fullmatch(r"\d\d:\d\d", text):
                        sheet.write_datetime(top, left, datetime.time.fromisoformat(text), times)
                    else:
                        sheet.write_string(top, left, text)

    def read(header, *visits):
        lines = [f"id;lat;lon;{header}", *(f"V{n};51.75;-1.25;{row}" for n, row in enumerate(visits))]
        path = tmp_path / f"visits.{request.param}"
        if request.param == "xlsx":
            save_typed(path, [line.split(";") for line in lines])
        else:
            path.write_text("\n".join(lines), encoding="utf-8")
        return read_visits(load_table(path.read_bytes(), path.name), ReadOptions(leeway=0, day_first=True))

    return read


@pytest.mark.parametrize(
    ("header", "cells", "start", "hours", "warning"),
    [
        ("start;end", "19:00;08:00", "19:00", 13, ""),
        ("start;end", "22:00;07:00", "22:00", 9, ""),
        ("start time;end time", "5pm;9am", "17:00", 16, ""),
        ("start;end", "19:00;8:00", "19:00", 13, "13 h"),
        ("start;end", "08:00;08:00", "08:00", 24, "24 h"),
        ("start;end;minutes", "08:00;08:00;24h", "08:00", 24, ""),
        ("start;end;minutes", "10:00;08:00;22h", "10:00", 22, ""),
        ("time", "19:00-08:00", "19:00", 13, "start and end"),
        ("time", "7pm to 8am", "19:00", 13, "start and end"),
        ("time", "23:30-00:30", "23:30", 1, "start and end"),
        ("time;minutes", "19:00-08:00;780", "19:00", 13, "start and end"),
        ("Mon;Tue;Wed", ";19:00-08:00;", "19:00", 13, "start and end"),
        ("start;end", "2027-01-05 19:00;2027-01-06 08:00", "19:00", 13, ""),
        ("start;end", "2027-01-05T14:00;2027-01-06T13:00", "14:00", 23, ""),
        ("start;end", "2027-01-05 08:00;2027-01-06 08:00", "08:00", 24, ""),
        ("start;end", "05/01/2027 10:00;06/01/2027 09:00", "10:00", 23, ""),
        ("date;start;end", "2027-01-05;10:00;2027-01-06 09:00", "10:00", 23, ""),
        ("date;end", "2027-01-05 10:00;2027-01-06 09:00", "10:00", 23, ""),
        ("start date;start;end date;end", "2027-01-05;19:00;2027-01-06;08:00", "19:00", 13, "both"),
    ],
)
def test_a_visit_may_end_on_the_next_day(read, header, cells, start, hours, warning):
    reading = read(header, cells)
    assert not reading.faults
    (visit,) = reading.items
    assert (visit.earliest, visit.latest, visit.minutes) == (at(start), at(start), hours * 60)
    assert visit.date == (TUESDAY if "2027" in cells and "end date" not in header else None)
    assert [warning in note for note in reading.notes] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("header", "cells", "why"),
    [
        ("start;end", "14:00;13:00", "13:00 is not after the start, 14:00"),
        ("start;end", "12:30;1:15", "is not after the start"),
        ("start;end", "09:00;08:00", "give its length too, as 1380"),
        ("start;end;minutes", "09:00;09:00;30", "is not after the start"),
        ("start;end;minutes", "19:00;08:00;14h", "Make the two agree"),
        ("start;end", "2027-01-05 14:00;2027-01-05 13:00", "is not after the start"),
        ("start;end", "2027-01-05 09:00;2027-01-06 10:00", "within 24 hours"),
        ("start;end", "2027-01-05 19:00;2027-01-07 08:00", "within 24 hours"),
        ("start;end", "2027-01-05 09:00;2027-01-04 10:00", "within 24 hours"),
        ("time", "14:00-13:00", "13:00 is before"),
        ("time;minutes", "19:00-08:00;30", "08:00 is before"),
        ("window", "19:00-08:00", "08:00 is before"),
    ],
)
def test_a_slip_is_refused(read, header, cells, why):
    (fault,) = read(header, cells).faults
    assert why in fault.message


def test_a_visit_may_end_at_the_next_midnight(read):
    ends = ("2027-01-05 20:00", "2027-01-06 00:00", "2027-01-06 08:00")
    reading = read("start;end", *(f"2027-01-05 19:00;{end}" for end in ends))
    assert [visit.minutes for visit in reading.items] == [60, 5 * 60, 13 * 60]


def test_a_span_that_can_be_a_window_stays_one(read):
    (visit,) = read("time", "22:00-07:00").items
    assert (visit.earliest, visit.latest, visit.minutes) == (at("22:00"), at("07:00"), None)


@pytest.mark.parametrize("header", ["start", "start time", "time", "date", "visit date"])
@pytest.mark.parametrize("cell", ["2027-01-05T03:00", "2027-01-05 03:00", "05/01/2027 3:00"])
def test_a_time_keeps_the_date_that_it_comes_with(read, header, cell):
    (visit,) = read(header, cell).items
    assert (visit.date, visit.earliest, visit.latest) == (TUESDAY, at("03:00"), at("03:00"))
