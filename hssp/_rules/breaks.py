"""When a break is owed, and where it fits."""

from hssp._model import Break


def is_owed(rest: Break | None, leave: float, back: float) -> bool:
    """To a round that is out for the whole of the break's window."""
    return rest is not None and leave < rest.earliest and back > rest.latest


def fitted(
    rest: Break, free: int, leg_min: int, *, from_base: bool, to_base: bool
) -> tuple[int, int, tuple[int, bool] | None]:
    """A leg that holds the break: the arrival, and when the carer is ready for what is there.

    Last comes the break's start and whether that is after the travel, or None if the round escapes owing it.
    """
    if to_base and free + leg_min <= rest.latest:
        return free + leg_min, free + leg_min, None
    before_travel, after_travel = max(free, rest.earliest), max(free + leg_min, rest.earliest)
    if from_base:
        if after_travel > rest.latest or before_travel + leg_min <= after_travel + rest.minutes:
            return before_travel + leg_min, before_travel + leg_min, None
    elif after_travel > rest.latest:
        ready = before_travel + rest.minutes + leg_min
        return ready, ready, (before_travel, False)
    return free + leg_min, after_travel + rest.minutes, (after_travel, True)


def last_finish(rest: Break, ready: int, leg_min: int) -> int:
    """The latest that a visit may end for the next leg, and the break on it, to be over by `ready`."""
    rests_first = rest.earliest + rest.minutes + leg_min <= ready
    return min(ready - rest.minutes - leg_min, rest.latest - (0 if rests_first else leg_min))
