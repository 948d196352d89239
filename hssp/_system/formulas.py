"""Keeps text as text in CSV files, which spreadsheets would otherwise run as formulas."""

import re

_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")


def shield(text: str) -> str:
    """Put an apostrophe before anything that a spreadsheet would evaluate."""
    return f"'{text}" if _FORMULA.match(text) else text


def unshield(text: str) -> str:
    """The inverse of `shield`, so that our own files read back as they were."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
