"""Colours and templates."""

import colorsys
import functools
import itertools
from collections.abc import Iterator
from pathlib import Path

from hssp._model import Plan, Week
from hssp._model.carer import unnamed_carer_number
from hssp._model.week import plans_of
from hssp._model.words import name_key

BRAND = "#0F6B6B"
INK = "#1C2B2D"
MUTED = "#566365"
PAPER = "#FBFAF7"
PANEL = "#F0EEE7"
RULE = "#D9D6CB"
ALERT = "#B3261E"
THEME = {
    "brand": BRAND,
    "ink": INK,
    "muted": MUTED,
    "paper": PAPER,
    "panel": PANEL,
    "rule": RULE,
    "alert": ALERT,
}

TEMPLATES = Path(__file__).parent / "templates"

# None is red, which is kept for unassigned visits.
_FIRST_COLOURS = (
    *("#0F7B7B", "#B85C00", "#2563C9", "#B5307F", "#3F7F1E", "#7444C0"),
    *("#7A4A2B", "#1F3A70", "#857400", "#5A6B7B", "#6A1B58", "#14532D"),
    *("#0B7AA8", "#9A5F7A", "#4A4A10", "#3B1FA8", "#A428C4", "#00855A"),
)
_GOLDEN_SHARE = 0.6180339887
# White on a colour of this luminance has a contrast of just over 4.5 to 1.
_LIGHTEST = 0.18


def theme_css() -> str:
    return ":root { " + " ".join(f"--{name}: {colour};" for name, colour in THEME.items()) + " }\n"


def carer_colours(plan: Plan | Week) -> dict[str, str]:
    """Each carer's colour as #RRGGBB.

    It follows the place in the carers list, or the number in "Carer 3", so moving visits never changes it.
    """
    plans = plans_of(plan)
    listed = list(
        {name_key(carer.name): carer.name for one in plans for carer in one.day.carers or ()}.values()
    )
    places = {name_key(name): place for place, name in enumerate(listed)}
    names = [*listed, *(round_.carer for one in plans for round_ in one.rounds)]
    if not listed:
        places = {name_key(name): number - 1 for name in names if (number := unnamed_carer_number(name))}
    taken = set(places.values())
    free = (place for place in itertools.count() if place not in taken)
    places |= zip(sorted(set(map(name_key, names)) - places.keys()), free, strict=False)
    colours = palette(max(places.values(), default=0) + 1)
    return {name: colours[places[name_key(name)]] for name in names}


@functools.lru_cache(maxsize=8)
def palette(size: int) -> tuple[str, ...]:
    colours = dict.fromkeys(_FIRST_COLOURS)
    further = _further_colours()
    while len(colours) < size:
        colours[next(further)] = None
    return tuple(colours)


def _further_colours() -> Iterator[str]:
    """Irrational steps in hue, depth and saturation keep neighbours in the list unlike each other."""
    for step in itertools.count(1):
        hue = 0.08 + 0.82 * (step * _GOLDEN_SHARE % 1)
        luminance = _LIGHTEST * (1 - 0.7 * (step * 2**0.5 % 1))
        rgb = colorsys.hsv_to_rgb(hue, 1 - 0.45 * (step * 3**0.5 % 1), 0.72)
        while _luminance(rgb) > luminance:
            rgb = (rgb[0] * 0.96, rgb[1] * 0.96, rgb[2] * 0.96)
        yield "#" + bytes(int(part * 255) for part in rgb).hex().upper()


def _luminance(rgb: tuple[float, float, float]) -> float:
    red, green, blue = (part / 12.92 if part < 0.04 else ((part + 0.055) / 1.055) ** 2.4 for part in rgb)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
