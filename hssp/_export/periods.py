"""The times of day by which a map can be filtered."""

from hssp._model.words import DAY_MIN, clock

# Each begins at this minute and runs to the next. They part the breakfast, lunch, tea and bed calls.
_STARTS = {
    "Morning": 6 * 60,
    "Midday": 11 * 60,
    "Afternoon": 14 * 60 + 30,
    "Evening": 18 * 60,
    "Night": 22 * 60 + 30,
}


def period_at(minute: float) -> str:
    return next((name for name in reversed(_STARTS) if _STARTS[name] <= minute % DAY_MIN), "Night")


def periods_between(opens: float, closes: float) -> list[str]:
    """Those in which a window lets a visit start."""
    begun = (name for name, start in _STARTS.items() if (start - opens) % DAY_MIN < closes - opens)
    return list(dict.fromkeys([period_at(opens), *begun]))


def period_hours() -> dict[str, str]:
    starts = list(_STARTS.values())
    ends = [*starts[1:], starts[0]]
    return {
        name: f"{clock(start)}–{clock(end)}" for name, start, end in zip(_STARTS, starts, ends, strict=True)
    }
