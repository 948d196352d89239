"""What a carer is paid for."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple


class Timed(NamedTuple):
    """As much of a stop as pay depends on, in real minutes."""

    kind: str
    start: int
    end: int
    travel_min: int
    commute: bool


class PaidTime(NamedTuple):
    care_min: int
    travel_min: int
    """All but a commute in the carer's own time."""
    wait_min: int
    """From the first call to the last. A turn counts as a call, since the carer was sent there."""


def paid_time(stops: Sequence[Timed]) -> PaidTime:
    calls = [number for number, stop in enumerate(stops) if stop.kind in ("visit", "turn")]
    return PaidTime(
        sum(stop.end - stop.start for stop in stops if stop.kind == "visit"),
        sum(stop.travel_min for stop in stops if not stop.commute),
        waiting_min(stops[calls[0] : calls[-1] + 1]) if calls else 0,
    )


def waiting_min(stops: Sequence[Timed]) -> int:
    return sum(max(0, stop.start - before.end - stop.travel_min) for before, stop in pairwise(stops))
