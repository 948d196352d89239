"""Declares a field once. Its checks, its reading, its help and its place in the editor follow from that."""

import dataclasses
import functools
from typing import Any, Literal, NamedTuple

from hssp._model.words import DAY_MIN

Form = Literal[
    "text",
    "degrees",
    "clock",
    "length",
    "whole",
    "carers",
    "mode",
    "names",
    "skills",
    "pair",
    "span",
    "spans",
    "hours",
    "days",
    "gender",
    "date",
    "status",
    "priority",
    "shifts",
    "yes or no",
]
"""How a cell is typed."""
Limits = tuple[float, float]


class Column(NamedTuple):
    form: Form
    heading: str
    """What the app and the templates call it. The reader understands that too."""
    help: str
    rule: str = ""
    """What a day that uses it has, in the plural: "time windows"."""
    field: str = ""


def column(
    form: Form,
    heading: str,
    help_: str,
    default: Any = dataclasses.MISSING,
    limits: Limits | None = None,
    rule: str = "",
) -> Any:
    limits = limits or ((0, DAY_MIN) if form in ("clock", "length") else None)
    return dataclasses.field(
        default=default, metadata={"column": Column(form, heading, help_, rule), "limits": limits}
    )


def limited(default: Any, low: float, high: float) -> Any:
    """A number that is no column of a file."""
    return dataclasses.field(default=default, metadata={"limits": (low, high)})


@functools.cache
def columns_of(kind: Any) -> dict[str, Column]:
    """By field, in order."""
    declared = (field for field in dataclasses.fields(kind) if "column" in field.metadata)
    return {field.name: field.metadata["column"]._replace(field=field.name) for field in declared}
