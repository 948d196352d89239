"""What lies outside the dates that are being planned, as fixed facts.

They come from an earlier plan, or from the other dates of a week. Moments are minutes since 1970 in UTC.
"""

import datetime
from dataclasses import dataclass

from hssp._model.errors import Checked
from hssp._model.visit import Visit


@dataclass(frozen=True, kw_only=True)
class _Worked(Checked):
    """One carer's rounds of one date. Older saved plans know only the pay."""

    carer: str
    """As `name_key` gives it."""
    date: datetime.date
    paid_min: int
    away: tuple[int, int] | None = None
    """From door to door."""
    on_duty: tuple[int, int] | None = None


@dataclass(frozen=True, kw_only=True)
class _Made(Checked):
    """A call that another date's plan holds."""

    visit: Visit
    due: datetime.date
    held_on: datetime.date
    begins: int | None = None
    """None if it has no carer there."""
    carers: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class _Outside(Checked):
    first: datetime.date | None = None
    """The first of the dates that they lie around."""
    dates: tuple[datetime.date, ...] = ()
    """Of the dates just before and after, those of which these facts tell."""
    worked: tuple[_Worked, ...] = ()
    calls: tuple[_Made, ...] = ()
    faces: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """By the id of one of a patient's visits, the carers who see them on a week's other dates."""
    chosen: tuple[tuple[str, datetime.date], ...] = ()
    """By id, the other dates on which rows with a choice of dates were made, or called off."""
