"""What has been released may be added to, but not removed, renamed, reordered or given another default.

To record a release, run this file with that release on PYTHONPATH and save what it prints as a fixture.
"""

import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pytest
import typer

import hssp
from hssp._cli import commands

Surface = dict[str, dict[str, Any]]
"""For each function, class, command and table: its members by name, with what must stay true of each."""

RELEASES = sorted(Path(__file__).parent.glob("fixtures/surface-*.json"))
REQUIRED = "required"


def plainly(default: Any) -> Any:
    """A default that is itself a record is given by what it changes, so that the record may gain fields."""
    if not dataclasses.is_dataclass(default):
        return repr(default)
    changed = {
        field.name: plainly(getattr(default, field.name))
        for field in dataclasses.fields(default)
        if plainly(getattr(default, field.name)) != default_of(field)
    }
    return {type(default).__name__: changed}


def default_of(field: dataclasses.Field) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return plainly(field.default_factory())
    return REQUIRED if field.default is dataclasses.MISSING else plainly(field.default)


def parameters(function: Any) -> dict[str, Any]:
    found = {}
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        required = parameter.default is parameter.empty and not variadic
        found[name] = {
            "kind": parameter.kind.description,
            "place": place if parameter.kind < parameter.KEYWORD_ONLY else None,
            "default": REQUIRED if required else None if variadic else plainly(parameter.default),
        }
    return found


def members(cls: type) -> dict[str, Any]:
    found = parameters(cls)
    for field in dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ():
        found.setdefault(field.name, {"kind": "derived"})
        if field.init:
            found[field.name]["default"] = default_of(field)
    for name in sorted(set(dir(cls)) - set(found) - set(dir(Exception))):
        if inspect.isfunction(member := getattr(cls, name)):
            found[name] = {"kind": "method"}
        elif hasattr(member, "__get__"):
            found[name] = {"kind": "property"}
    return {name: facts for name, facts in found.items() if not name.startswith("_")}


def arguments_and_flags(command: Any) -> dict[str, Any]:
    found, arguments = {}, [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        facts = {"default": REQUIRED if each.required else plainly(each.default), "values": each.nargs}
        if each in arguments:
            found[each.name] = facts | {"place": arguments.index(each)}
            continue
        facts |= {"switch": each.is_flag, "repeatable": each.multiple}
        found |= dict.fromkeys(each.opts, facts)
        found |= dict.fromkeys(each.secondary_opts, facts | {"negates": True})
    return found


def tables() -> Surface:
    with tempfile.TemporaryDirectory() as folder:
        visits, schedule = Path(folder, "visits.csv"), Path(folder, "schedule.csv")
        visits.write_text("id,type,lat,lon\nO,office,51.75,-1.25\nA,visit,51.76,-1.25\n")
        command = [sys.executable, "-m", "hssp", "read", visits]
        read = subprocess.run(command, capture_output=True, check=True).stdout
        hssp.write(hssp.plan(hssp.read_day(visits)), schedule)
        written = {"columns of hssp read": read, "columns of the schedule": schedule.read_bytes()}
    headers = {name: data.decode("utf-8-sig").splitlines()[0].split(",") for name, data in written.items()}
    return {
        name: {column: {"place": place} for place, column in enumerate(header)}
        for name, header in headers.items()
    }


def surface() -> Surface:
    found: Surface = {}
    for name in hssp.__all__:
        thing = getattr(hssp, name)
        found[f"hssp.{name}"] = members(thing) if inspect.isclass(thing) else parameters(thing)
    root: Any = typer.main.get_command(commands)
    found["hssp"] = arguments_and_flags(root)
    found |= {f"hssp {name}": arguments_and_flags(command) for name, command in root.commands.items()}
    return found | tables()


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_the_released_surface_is_kept(release: Path) -> None:
    now, faults = surface(), []
    for name, released in json.loads(release.read_text(encoding="utf-8")).items():
        if name not in now:
            faults.append(f"{name} is gone")
            continue
        for member, facts in released.items():
            is_now_optional = facts.get("default") == REQUIRED and member in now[name]
            if now[name].get(member) != facts | (
                {"default": now[name][member]["default"]} if is_now_optional else {}
            ):
                faults.append(f"{name}: {member} was {facts}, and is {now[name].get(member, 'gone')}")
        for member, facts in now[name].items():
            if member not in released and facts.get("default") == REQUIRED:
                faults.append(f"{name}: {member} is new, and has no default")
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
