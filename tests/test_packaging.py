"""What the project asks pip for on each kind of computer, and the commands that the README gives."""

import re
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
COMPUTERS = {
    "Windows x64": ("win32", "AMD64"),
    "Windows ARM": ("win32", "ARM64"),
    "Mac Intel": ("darwin", "x86_64"),
    "Mac ARM": ("darwin", "arm64"),
    "Linux x64": ("linux", "x86_64"),
    "Linux ARM": ("linux", "aarch64"),
}
NO_WHEEL_FOR_WINDOWS_ARM = {"streamlit", "streamlit-folium", "vl-convert-python"}


def asked_for(computer, extra=None):
    """The versions allowed of each package."""
    if extra:
        project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
        lines = project["optional-dependencies"][extra]
    else:
        lines = re.findall(r"(?m)^\w.*", (ROOT / "requirements.txt").read_text("utf-8"))
    system, chip = COMPUTERS[computer]
    facts = {"sys_platform": system, "platform_machine": chip, "python_version": "3.13"}
    versions = {}
    for wanted in map(Requirement, lines):
        if wanted.marker is None or wanted.marker.evaluate(facts):
            versions[wanted.name] = wanted.specifier & versions.get(wanted.name, "")
    return versions


def readme_commands(language):
    blocks = re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "README.md").read_text("utf-8"))
    return "".join(blocks).splitlines()


def test_the_cap_on_numba_is_a_release_that_exists_and_admits_the_one_under_test():
    allowed = asked_for("Linux x64")["numba"]
    assert metadata.version("numba") in allowed
    assert "<=" in {limit.operator for limit in allowed}


def test_no_typer_is_allowed_that_lets_a_new_click_pass_over_missing_arguments():
    assert not list(asked_for("Linux x64")["typer"].filter(["0.16.0", "0.16.1"]))


def test_an_intel_mac_gets_the_last_numba_built_for_it():
    assert list(asked_for("Mac Intel")["numba"].filter(["0.62.1", "0.63.0", "0.68.1"])) == ["0.62.1"]
    assert "0.68.1" in asked_for("Mac ARM")["numba"]


def test_only_windows_on_arm_goes_without_what_has_no_wheel_there():
    everything = asked_for("Linux x64").keys()
    lacking = {name: gap for name in COMPUTERS if (gap := everything - asked_for(name).keys())}
    assert lacking == {"Windows ARM": NO_WHEEL_FOR_WINDOWS_ARM}


def test_the_full_extra_gives_it_back_to_an_emulated_python():
    assert asked_for("Windows ARM") | asked_for("Windows ARM", "full") == asked_for("Windows x64")


def test_only_an_intel_mac_is_not_asked_to_build_the_road_engine():
    assert [name for name in COMPUTERS if "osrm-bindings" not in asked_for(name, "roads")] == ["Mac Intel"]


@pytest.mark.parametrize("step", ["-m venv", "pip install", "hssp app", "-m pytest"])
def test_the_readme_has_each_step_in_a_form_for_both_powershell_and_cmd(step):
    lines = [line for line in readme_commands("powershell") if step in line]
    assert lines
    # PowerShell 5 has no &&; cmd has no ;, single quotes or / in a program's path; scripts may be barred.
    assert not [line for line in lines if re.search(r"&&|;|'|^\S*/|activate", line)]


def test_the_readme_never_has_pip_compile_a_newer_release_than_the_last_wheel():
    installs = [line for line in readme_commands("(?:sh|powershell)") if "pip install" in line]
    assert installs
    assert all("--prefer-binary" in line for line in installs)
