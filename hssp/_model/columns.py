"""Declares a field once. Its checks, its reading, its help and its place in the editor follow from that."""

import dataclasses
import functools
from types import UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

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
    "repeat",
    "week",
    "periods",
]
"""How a cell is typed."""
NumberForm = Literal["clock", "length", "cap"]
"""How a setting is typed, if not as a plain number: as 08:00, as 1h30, or with 0 for None."""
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


@functools.cache
def columns_of(kind: Any) -> dict[str, Column]:
    """By field, in order."""
    declared = (field for field in dataclasses.fields(kind) if "column" in field.metadata)
    return {field.name: field.metadata["column"]._replace(field=field.name) for field in declared}


class Setting(NamedTuple):
    unit: str
    """What follows its flag in the help: "MINUTES"."""
    help: str
    """For the command line and the app alike, so it names no flag."""
    default: Any = None
    limits: Limits | None = None
    flag: str = ""
    """Only where that is not the field's name."""
    form: NumberForm | None = None
    panel: str = ""
    """Its heading in the help, if not that of its record."""
    type: Any = None
    """Such as int, tuple or Literal, from the annotation."""
    choices: tuple[str, ...] = ()


def setting(
    default: Any,
    unit: str,
    help_: str,
    limits: Limits | None = None,
    flag: str = "",
    form: NumberForm | None = None,
    panel: str = "",
    **field_options: Any,
) -> Any:
    """A field that is no column of a file, but has an option on the command line and a control in the app."""
    field_options |= {"default_factory": dict} if default == {} else {"default": default}
    declared = Setting(unit, help_, default, limits, flag, form, panel)
    return dataclasses.field(metadata={"setting": declared, "limits": limits}, **field_options)


@functools.cache
def settings_of(kind: Any) -> dict[str, Setting]:
    """By field, in order."""
    found = {}
    for field in dataclasses.fields(kind):
        if "setting" in field.metadata:
            hint = get_args(field.type)[0] if get_origin(field.type) in (Union, UnionType) else field.type
            choices = get_args(hint) if get_origin(hint) is Literal else ()
            found[field.name] = field.metadata["setting"]._replace(
                type=get_origin(hint) or hint, choices=choices
            )
    return found
