"""People's names as names of files and of sheets, which allow less and ignore case."""

import re
import unicodedata
from collections.abc import Iterable

from hssp._export.dates import each_once
from hssp._model import Plan, Week
from hssp._model.week import plans_of
from hssp._model.words import name_key
from hssp._planning.history import withdrawn

_WINDOWS_DEVICES = [
    *("CON", "PRN", "AUX", "NUL"),
    *(f"{port}{number}" for port in ("COM", "LPT") for number in range(10)),
]
_LONGEST_STEM = 60
_LONGEST_SHEET_NAME = 31


def carers_to_tell(plan: Plan | Week) -> list[str]:
    """Those with a round, and those who had one in an earlier version of the plan."""
    return each_once(_told(plan))


def _told(planned: Plan | Week) -> list[str]:
    plans = plans_of(planned)
    working = [round_.carer for plan in plans for round_ in plan.rounds]
    return [*working, *(booking.carer for plan in plans for booking in withdrawn(plan))]


def file_stems(plan: Plan | Week) -> dict[str, str]:
    """For each carer, a file name without an ending that is safe on any system and unlike the others."""
    names = _in_steady_order(plan)
    return dict(zip(names, stems_of(names), strict=True))


def stems_of(names: Iterable[str], blank: str = "carer") -> list[str]:
    return _unique((_stem(name) or blank for name in names), _WINDOWS_DEVICES, _LONGEST_STEM, "-{}")


def sheet_names(names: list[str], reserved: Iterable[str]) -> dict[str, str]:
    # Excel keeps "History" for itself.
    sheets = _unique(map(_sheet_name, names), [*reserved, "History"], _LONGEST_SHEET_NAME, " ({})")
    return dict(zip(names, sheets, strict=True))


def _in_steady_order(plan: Plan | Week) -> list[str]:
    """Of two carers with like names, each keeps the same file name when the rounds change."""
    listed = (carer.name for one in plans_of(plan) for carer in one.day.carers or ())
    names = [*listed, *carers_to_tell(plan)]
    return list(dict.fromkeys(names))


def _stem(name: str) -> str:
    letters = unicodedata.normalize("NFKC", name)
    kept = "".join(letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in letters)
    return "-".join(kept.split())


def _sheet_name(name: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    return " ".join(re.sub(r"[\[\]:*?/\\]", " ", printable).split()).strip("' ") or "Carer"


def _unique(names: Iterable[str], reserved: Iterable[str], longest: int, suffix: str) -> list[str]:
    taken = set(map(name_key, reserved))
    last_number: dict[str, int] = {}
    unique = []
    for name in names:
        candidate = short = _cut(name, longest)
        while name_key(candidate) in taken:
            last_number[short] = last_number.get(short, 1) + 1
            ending = suffix.format(last_number[short])
            candidate = _cut(name, longest - len(ending)) + ending
        taken.add(name_key(candidate))
        unique.append(candidate)
    return unique


def _cut(name: str, longest: int) -> str:
    """Excel counts in UTF-16, where an emoji is two, and allows no apostrophe at the end."""
    return name.encode("utf-16-le")[: 2 * longest].decode("utf-16-le", errors="ignore").rstrip("' -") or "_"
