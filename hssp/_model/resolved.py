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
    start: int
    end: int
    base: Point
    mode: Mode
    max_visits: int | None
    skills: frozenset[str] | None
    """As `skill_key` gives them. None without a carers list, when anyone can do anything."""
    rest: Break | None
