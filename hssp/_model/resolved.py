"""The parts of a resolved day: defaults filled in, on one time line that runs on past midnight."""

from dataclasses import dataclass

from hssp._model.geography import Point
from hssp._model.settings import Mode
from hssp._model.visit import Visit


@dataclass(frozen=True)
class Patient:
    name: str
    visits: tuple[Visit, ...]


@dataclass(frozen=True)
class Break:
    minutes: int
    earliest: int
    latest: int
    """Both bound its start."""


@dataclass(frozen=True)
class Shift:
    """A stretch of one carer's time, in which they make one round."""

    carer: str
    name: str
    """The carer's, with the hours if they have several shifts. No two of a day share one."""
    number: int
    """Which of the carer's shifts it is, from 0."""
    start: int
    end: int
    base: Point
    finish: Point
    commute_out: float | None
    """Where the leg from home is in the carer's own time, how much of it may lie outside the shift."""
    commute_home: float | None
    mode: Mode
    max_visits: int | None
    max_paid_min: int | None
    """Over all of the carer's shifts that day: their daily limit, or what is left of their week if less."""
    weekly_paid_min: int | None
    is_held_by_week: bool
    """Whether it is the weekly limit that sets `max_paid_min`."""
    clock_gain_min: int
    """By how much it is longer than it looks, on the night that the clocks go back."""
    skills: frozenset[str] | None
    """As `skill_key` gives them. None without a carers list, when anyone can do anything."""
    gender: str | None
    phone: str
    rest: Break | None
