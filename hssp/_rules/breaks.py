"""When a break is owed, and where it fits."""

from hssp._model import Break
from hssp._rules.travel_times import Way


def is_owed(rest: Break | None, leave: float, back: float) -> bool:
    """To a round that is out for the whole of the break's window."""
    return rest is not None and leave < rest.earliest and back > rest.latest


def fitted(
    rest: Break, free: int, way: Way, *, from_base: bool, to_base: bool
) -> tuple[int, int, tuple[int, bool] | None]:
    """A leg that holds the break: the arrival, and when the carer is ready for what is there.

    Last comes the break's start and whether that is after the travel, or None if the round escapes owing it.
    """
    arrive = int(way.arrival(free))
    if to_base and arrive <= rest.latest:
        return arrive, arrive, None
    before_travel, after_travel = max(free, rest.earliest), max(arrive, rest.earliest)
    if from_base:
        ready = int(way.arrival(before_travel))
        if after_travel > rest.latest or way.lawful_arrival(before_travel) <= after_travel + rest.minutes:
            return ready, ready, None
    else:
        # Resting first is sooner only where it fills the wait for a bus.
        ready = int(way.arrival(rested := before_travel + rest.minutes))
        if after_travel > rest.latest or way.lawful_arrival(rested) < after_travel + rest.minutes:
            return ready, ready, (before_travel, False)
    return arrive, after_travel + rest.minutes, (after_travel, True)


def last_finish(rest: Break, ready: int, way: Way) -> float:
    """The latest that a visit may end for the next leg, and the break on it, to be over by `ready`."""
    travels_first = way.latest_leave(min(ready - rest.minutes, rest.latest))
    rests_first = min(way.latest_leave(ready) - rest.minutes, rest.latest)
    return max(travels_first, rests_first) if rests_first >= rest.earliest else travels_first
