"""Time the reader on made-up visits files with every column filled: python benchmarks/reading.py"""

import csv
import io
import random
import time

import xlsxwriter

from hssp._model.words import clock
from hssp._read import VISIT_COLUMNS, load_table, read_visits

SIZES = (1_250, 5_000, 20_000)
RUNS = 3


def made_up_rows(size: int) -> list[list[object]]:
    chance = random.Random(1)
    rows: list[list[object]] = [list(VISIT_COLUMNS[:20])]
    for number in range(size):
        opens = chance.randrange(480, 960, 15)
        position = round(chance.uniform(55.8, 55.9), 6), round(chance.uniform(-4.5, -4.3), 6)
        link = (f"V{number - 1}", 120, 300) if number % 10 == 1 else ("", "", "")
        timing = chance.choice([30, 45, "1h"]), clock(opens), clock(opens + 120)
        words = f"{number} High Street, Paisley", f"0141 496 {number % 1000:04}", "Key safe by the door"
        who = f"V{number}", f"Patient {number}", "visit"
        rows.append([*who, *position, *timing, "peg|hoist", 1, *link, "Ann", "Bo", "", 1, *words])
    return rows


def as_csv(rows: list[list[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def as_xlsx(rows: list[list[object]]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for top, row in enumerate(rows):
            sheet.write_row(top, 0, row)
    return file.getvalue()


def seconds_to_read(data: bytes, size: int) -> float:
    began = time.perf_counter()
    reading = read_visits(load_table(data, "visits"), most=None).checked()
    seconds = time.perf_counter() - began
    assert len(reading.items) == size
    return seconds


def main() -> None:
    print("| Rows | CSV | xlsx |\n|---|---|---|")
    for size in SIZES:
        rows = made_up_rows(size)
        files = as_csv(rows), as_xlsx(rows)
        best = [min(seconds_to_read(data, size) for _ in range(RUNS)) for data in files]
        print(f"| {size:,} | {best[0]:.2f} s | {best[1]:.2f} s |")


if __name__ == "__main__":
    main()
