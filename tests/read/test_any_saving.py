"""Seeded properties: any bytes give a table or our own error, and what is written reads back."""

import contextlib
import io
import random
import zipfile
from collections import Counter

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from support import AWKWARD_NAMES

from hssp._model import Carer, InputError, Visit
from hssp._read import (
    CARER_COLUMNS,
    VISIT_COLUMNS,
    carer_rows,
    carers_csv,
    load_table,
    make_day,
    read_carers,
    read_visits,
    rows_table,
    visit_rows,
    visits_csv,
)

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
LIST = b'id,lat,lon,earliest,minutes,after\nA,51.7,-1.2,9:00,45,\n"B",51.8,-1.3,2pm,1h,A\n'
ODD_CELLS = [
    *(
        "",
        "0",
        "1",
        "2",
        "-1",
        "51.7",
        "-1.2",
        "9.3",
        "24:00",
        "1e99",
        "9" * 50,
        "٣",
        "²",
        "½h",
        "nan",
        "inf",
    ),
    *(
        "office",
        "R2",
        "Ann",
        "Ann,Bo",
        "#N/A",
        "Total",
        "lat",
        "9-5",
        "51N 1W",
        "POINT(0 0)",
        "|",
        ".",
        "bus",
    ),
]


def read_both_ways(table):
    """Each entry gives an item, a fault or the office, and nothing but our own error is raised."""
    visits, carers = read_visits(table), read_carers(table)
    for reading in (visits, carers):
        good = {int(item.origin.split()[-1]) for item in reading.items}
        bad = {fault.row for fault in reading.faults}
        assert good | bad | {*reading.office_rows} >= reading.cells.keys()
        assert reading.items or reading.faults
    for staff in (None, carers):
        with contextlib.suppress(InputError):
            day = make_day(visits, staff)
            assert Counter((*day.visits, *day.not_due)) == Counter(visits.items)


@seeded
@given(st.binary() | st.text().map(str.encode), st.integers(0, len(LIST)), st.integers(0, len(LIST)))
def test_any_bytes_give_a_table_or_our_own_error(noise, start, end):
    for data in (noise, LIST[:start] + noise + LIST[end:]):
        try:
            table = load_table(data, "any")
        except InputError as error:
            assert error.faults[0].where == "any"  # noqa: PT017
        else:
            read_both_ways(table)


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_workbook_gives_a_table_or_our_own_error(seed):
    chance, whole, damaged = random.Random(seed), io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(whole) as book:
        sheet = book.add_worksheet()
        for top, line in enumerate(LIST.decode().split()):
            sheet.write_row(top, 0, line.split(","))

    def spoil(data):
        at = chance.randrange(len(data))
        return data[:at] + chance.choice([b"", b"99999999", b"<", b"\xff"]) + data[at + chance.randrange(9) :]

    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(damaged, "w") as target:
        for name in source.namelist():
            target.writestr(name, spoil(source.read(name)) if "sheet1" in name else source.read(name))
    with contextlib.suppress(InputError):
        read_both_ways(load_table(damaged.getvalue() if seed % 3 else spoil(whole.getvalue()), "any"))


def test_no_row_is_lost_whatever_its_cells():
    chance = random.Random(1)
    names = [*VISIT_COLUMNS, *CARER_COLUMNS, "window", "shift", "position", "double_up", "x", "y", ""]
    for _ in range(400):
        header = ["lat", "lon", "carer", *chance.sample(names, 4)]
        starts = [
            chance.choice([["51.7", "-1.2", name]] * 3 + [chance.sample(ODD_CELLS, 3)]) for name in "ABC"
        ]
        rows = [start + chance.choices(ODD_CELLS + [""] * 30, k=4) for start in starts]
        read_both_ways(rows_table(header, rows, "any"))


words = st.sampled_from([*AWKWARD_NAMES, "007", "NA", "'=x", "-5", 'a "b"', "Zoë"])
texts = words | st.sampled_from(["", "1, High St\nOxford", "+44 1865", "a;b|c", '="1"'])
lats, lons = st.floats(51.6, 51.8), st.floats(-0.1, 0.1)
visits = st.builds(
    Visit,
    **{
        "id": words,
        "lat": lats,
        "lon": lons,
        "name": texts,
        "address": texts,
        "phone": texts,
        "notes": texts,
    },
    minutes=st.none() | st.integers(1, 1440),
    earliest=st.none() | st.integers(0, 600),
    latest=st.none() | st.integers(600, 1440),
    skills=st.lists(words, max_size=3),
    carers=st.integers(1, 2),
    avoid=st.lists(words | st.just("Smith, Ann"), max_size=2),
    priority=st.integers(-5, 5),
)
carers = st.builds(
    Carer,
    **{"name": words, "lat": lats, "lon": lons, "skills": st.lists(words, max_size=3)},
    start=st.none() | st.sampled_from([0, 480, 1260]),
    end=st.none() | st.sampled_from([420, 1080, 1440]),
    mode=st.sampled_from([None, "car", "bike", "walk", "transit"]),
    max_visits=st.none() | st.integers(0, 9),
)


@seeded
@given(st.lists(visits, min_size=1, max_size=4, unique_by=lambda v: v.id), st.none() | st.tuples(lats, lons))
def test_visits_read_back_as_they_were(visits, office):
    for table in (
        rows_table(*visit_rows(visits, office), "v"),
        load_table(visits_csv(visits, office).encode(), "v"),
    ):
        reading = read_visits(table).checked()
        assert (list(reading.items), reading.office) == (visits, office)


@seeded
@given(st.lists(carers, min_size=1, max_size=3, unique_by=lambda carer: carer.name))
def test_carers_read_back_as_they_were(carers):
    for table in (rows_table(*carer_rows(carers), "c"), load_table(carers_csv(carers).encode(), "c")):
        assert list(read_carers(table).checked().items) == carers
