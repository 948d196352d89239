"""Carers' names as names of files and of sheets, which allow less and ignore case."""

import re
import unicodedata
from collections.abc import Iterable

from hssp._model import Plan
from hssp._model.words import name_key
from hssp._planning.history import withdrawn

_WINDOWS_DEVICES = [
    *("CON", "PRN", "AUX", "NUL"),
    *(f"{port}{number}" for port in ("COM", "LPT") for number in range(10)),
]
_LONGEST_STEM = 60
_LONGEST_SHEET_NAME = 31


def carers_to_tell(plan: Plan) -> list[str]:
    """Those with a round, and those who had one in an earlier version of the plan."""
    names: dict[str, str] = {}
    for name in (*(round_.carer for round_ in plan.rounds), *(booking.carer for booking in withdrawn(plan))):
        names.setdefault(name_key(name), name)
    return list(names.values())


def file_stems(plan: Plan) -> dict[str, str]:
    """For each carer, a file name without an ending that is safe on any system and unlike the others."""
    names = _in_steady_order(plan)
    stems = _unique(map(_stem, names), _WINDOWS_DEVICES, _LONGEST_STEM, "-{}")
    return dict(zip(names, stems, strict=True))


def sheet_names(plan: Plan, reserved: Iterable[str]) -> dict[str, str]:
    names = list(dict.fromkeys(round_.carer for round_ in plan.rounds))
    # Excel keeps "History" for itself.
    sheets = _unique(map(_sheet_name, names), [*reserved, "History"], _LONGEST_SHEET_NAME, " ({})")
    return dict(zip(names, sheets, strict=True))


def _in_steady_order(plan: Plan) -> list[str]:
    """Of two carers with like names, each keeps the same file name when the rounds change."""
    names = [*(carer.name for carer in plan.day.carers or ()), *carers_to_tell(plan)]
    return list(dict.fromkeys(names))


def _stem(name: str) -> str:
    letters = unicodedata.normalize("NFKC", name)
    kept = "".join(letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in letters)
    return "-".join(kept.split()) or "carer"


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
