"""The office, settings and carers list, kept on this computer for tomorrow. Never anything about patients."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from hssp._errors import Fault, InputError
from hssp._export import carers_from_data, carers_to_data, settings_from_data, settings_to_data
from hssp._files import write_file
from hssp._folders import config_folder
from hssp._model import Carer, Day, Point, Settings

_FORMAT, _VERSION = "hssp-kept", 1


@dataclass(frozen=True)
class Kept:
    office: Point | None = None
    settings: Settings = field(default_factory=Settings)
    carers: tuple[Carer, ...] = ()


def kept_path() -> Path:
    return config_folder() / "kept.json"


def keep(kept: Kept) -> None:
    data = {
        "format": _FORMAT,
        "version": _VERSION,
        "office": kept.office,
        "settings": settings_to_data(kept.settings),
        "carers": carers_to_data(kept.carers),
    }
    try:
        config_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError([Fault(str(config_folder()), f"it cannot be made ({error.strerror}).")]) from None
    write_file(kept_path(), json.dumps(data, indent=1).encode())


def forget() -> None:
    try:
        kept_path().unlink(missing_ok=True)
    except OSError as error:
        raise InputError([Fault(str(kept_path()), f"it cannot be deleted ({error.strerror}).")]) from None


def recall() -> Kept:
    path = kept_path()
    try:
        data = json.loads(path.read_bytes())
        if data["format"] == _FORMAT and data["version"] == _VERSION:
            office = data["office"] and Day(visits=(), office=data["office"]).office
            return Kept(office, settings_from_data(data["settings"]), carers_from_data(data["carers"]))
        problem = "a newer hssp wrote it. Update hssp"
    except FileNotFoundError:
        return Kept()
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        problem = "it is damaged. Set the choices again"
    raise InputError([Fault(str(path), f"{problem}, or keep today's choices in its place.")])
