"""Which rows of a standing list apply on a date."""

import datetime
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

from hssp._model.carer import Carer
from hssp._model.visit import Visit
from hssp._model.words import WEEKDAYS, count, date_words, listing, name_key

Row = TypeVar("Row", Visit, Carer)
_MOST_DATES_NAMED = 7


def is_in_force(row: Visit | Carer, date: datetime.date | None) -> bool:
    """Whatever the weekday."""
    return date is None or (
        (row.date or date) == date and (row.from_date or date) <= date <= (row.to_date or date)
    )


def is_on(row: Visit | Carer, date: datetime.date | None) -> bool:
    return is_in_force(row, date) and (date is None or not row.days or WEEKDAYS[date.weekday()] in row.days)


def is_due(visit: Visit, date: datetime.date | None) -> bool:
    return visit.status == "active" and is_on(visit, date)


def is_dated(row: Visit | Carer) -> bool:
    return bool(row.days or row.date or row.from_date or row.to_date)


def only_date(visits: Sequence[Visit]) -> datetime.date | None:
    """That of a list which was made for one day."""
    dates = {visit.date for visit in visits}
    return dates.pop() if len(dates) == 1 else None


def _split(rows: Sequence[Row], applies: Callable[[Row], bool]) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
    parts: dict[bool, list[Row]] = {True: [], False: []}
    for row in rows:
        parts[applies(row)].append(row)
    return tuple(parts[True]), tuple(parts[False])


def split_visits(
    rows: Sequence[Visit], date: datetime.date | None, also: Collection[Visit] = ()
) -> tuple[tuple[Visit, ...], tuple[Visit, ...]]:
    """Those that are due or are among `also`, and the others."""
    return _split(rows, lambda row: is_due(row, date) or (bool(also) and row in also))


def split_carers(
    rows: Sequence[Carer], date: datetime.date | None
) -> tuple[tuple[Carer, ...], tuple[Carer, ...]]:
    """The shifts that are worked, and the other rows.

    A row that is off and has no hours takes the carer's whole day. A row for the date replaces their
    standing rows, but not their leave.
    """
    today = [row for row in rows if is_on(row, date)]
    replaced = {name_key(row.name) for row in today if row.date}
    off = {
        name_key(row.name)
        for row in today
        if (row.status, row.start, row.end) == ("off", None, None)
        and (row.date or row.from_date or row.to_date or name_key(row.name) not in replaced)
    }

    def is_worked(row: Carer) -> bool:
        who = name_key(row.name)
        is_current = is_on(row, date) and (row.date is not None or who not in replaced)
        return is_current and row.status == "active" and who not in off

    return _split(rows, is_worked)


def is_stopped(visit: Visit, date: datetime.date | None) -> bool:
    """Whether it would have been due but for its status."""
    return visit.status != "active" and is_on(visit, date)


def why_not_due(visit: Visit, date: datetime.date | None) -> str:
    if visit.status != "active":
        return visit.status
    if visit.date and visit.date != date:
        return f"for {date_words(visit.date)}"
    if date and visit.from_date and date < visit.from_date:
        return f"starts on {date_words(visit.from_date)}"
    if date and visit.to_date and visit.to_date < date:
        return f"ended on {date_words(visit.to_date)}"
    return f"on {listing(visit.days, 7)}"


def not_due_words(visits: Sequence[Visit], date: datetime.date | None) -> str:
    """ "5 visits (1 cancelled and 4 for other days)"."""
    reasons = Counter(visit.status if is_stopped(visit, date) else "for other days" for visit in visits)
    parts = listing(f"{number:,} {reason}" for reason, number in sorted(reasons.items()))
    return f"{count(len(visits), 'visit')} ({parts if len(reasons) > 1 else next(iter(reasons))})"


def nothing_due(noun: str, date: datetime.date | None, rows: Sequence[Visit] | Sequence[Carer]) -> str:
    if not rows:
        return f"There are no {noun}s to plan. Add at least one."
    active = [row for row in rows if row.status == "active"]
    if date is None or not active or any(is_on(row, date) for row in active):
        statuses = listing(dict.fromkeys(row.status for row in rows if row.status != "active"), joiner="or")
        return (
            f"Every {noun} is marked {statuses}{f' on {date_words(date)}' if date else ''}. Check the list."
        )
    standing = [row for row in active if row.date is None]
    dates = sorted({row.date for row in active if row.date})
    covered = [f"{date_words(one)} ({one})" for one in dates]
    if len(covered) > _MOST_DATES_NAMED:
        covered = [f"{len(dates)} dates from {covered[0]} to {covered[-1]}"]
    covered += [day for day in WEEKDAYS if any(day in row.days for row in standing)]
    for words, pick, ends in (
        ("from", min, [row.from_date for row in standing if row.from_date and row.from_date > date]),
        ("up to", max, [row.to_date for row in standing if row.to_date and row.to_date < date]),
    ):
        covered += [f"dates {words} {date_words(pick(ends))}"] if ends else []
    advice = f"The list is for {listing(covered, 16)}: choose such a date."
    return f"No {noun} is listed for {date_words(date)}. {advice}"
