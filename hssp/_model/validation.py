"""Checks a record as its fields are declared, and collects the faults so that all are listed at once."""

import dataclasses
import datetime
import functools
from typing import Any

from hssp._model.columns import Limits, columns_of
from hssp._model.errors import Fault, InputError
from hssp._model.repeats import AS_REQUIRED, NeedsStart, cycle_weeks, plain_repeat, repeat_of
from hssp._model.types import conform_fields
from hssp._model.words import DAY_MIN, clock, name_key

# A window that ends before it begins runs past midnight; one longer than this is taken for a slip.
LONGEST_NIGHT_WINDOW_MIN = 12 * 60


class Validation:
    """Raises on creation if a field is not of its type or within its limits, since all else rests on that."""

    def __init__(self, record: Any, where: str) -> None:
        self._values, self._where = vars(record), where
        wrong = dict(conform_fields(record))
        limits, lists = _declared(record.__class__)
        for name, (low, high) in limits.items():
            if (value := self._values[name]) is not None and name not in wrong and not low <= value <= high:
                kind = "a whole number" if type(value) is int else "a number"
                wrong[name] = f"{name} is {value!r}. Give {kind} from {low:,} to {high:,}."
        self.faults = [Fault(where, message, column=name) for name, message in wrong.items()]
        self.finish()
        for name in lists:
            if self._values[name]:
                self._values[name] = _distinct(self._values[name])

    def fault(self, column: str, message: str) -> None:
        self.faults.append(Fault(self._where, message, column=column))

    def window(self, column: str, first: tuple[str, int | None], last: tuple[str, int | None]) -> None:
        """Each end comes with its name."""
        opens, closes = first[1], last[1]
        if (
            opens is not None
            and closes is not None
            and 0 < opens - closes < DAY_MIN - LONGEST_NIGHT_WINDOW_MIN
        ):
            self.fault(column, backwards(first[0], opens, last[0], closes))

    def period(self, column: str, first: datetime.date | None, last: datetime.date | None) -> None:
        if first and last and last < first:
            self.fault(
                column, f"the last date, {last}, is before the first, {first}. Swap them or clear one."
            )

    def dates(self, row: Any) -> None:
        """All that says on which dates a visit or a carer's row applies."""
        self.period("to_date", row.from_date, row.to_date)
        for period in row.skip_dates:
            self.period("skip_dates", *period)
        if not row.repeat:
            return
        text, is_single = plain_repeat(row.repeat), row.date or getattr(row, "due_by", None)
        self._values["repeat"] = "" if text == "once" and is_single else text
        if row.repeat and row.repeat != AS_REQUIRED and is_single:
            advice = "Give the date that it counts from as the first date, or clear the repeat."
            self.fault("repeat", f"it is for one visit or date, but repeats {text}. {advice}")
        elif row.week and 1 < (weeks := cycle_weeks(text) or 1) < row.week:
            self.fault(
                "week", f"week is {row.week}, but it repeats every {weeks} weeks. Correct one of them."
            )
        elif row.repeat:
            try:
                repeat_of(row).check()
            except ValueError as error:
                self.fault(
                    "from_date" if isinstance(error, NeedsStart) else "repeat", f"repeat “{text}” {error}"
                )

    def finish(self) -> None:
        if self.faults:
            raise InputError(self.faults)


@functools.cache
def _declared(kind: Any) -> tuple[dict[str, Limits], list[str]]:
    limits = {field.name: field.metadata.get("limits") for field in dataclasses.fields(kind)}
    lists = [name for name, column in columns_of(kind).items() if column.form in ("names", "skills")]
    return {name: own for name, own in limits.items() if own}, lists


@functools.lru_cache(maxsize=1024)
def _distinct(words: tuple[str, ...]) -> tuple[str, ...]:
    return tuple({name_key(word): word for word in words if word.strip()}.values())


def place_of(noun: str, label: object, origin: object) -> str:
    """How messages name a record: "visits.csv row 14 (V13)", or "Visit V13" if it came from no file."""
    return f"{origin} ({label})" if isinstance(origin, str) and origin else f"{noun} {label}"


def backwards(first: str, opens: int, last: str, closes: int) -> str:
    return f"{last} {clock(closes)} is before {first} {clock(opens)}. Swap them or clear one."


def empty_shift(start: int) -> str:
    return f"the shift starts and ends at {clock(start)}. Change one of the two."
