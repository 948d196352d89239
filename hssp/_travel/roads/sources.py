"""Reading `Settings.roads`: one extract, or a server for each mode."""

import re
from collections.abc import Iterable
from pathlib import PureWindowsPath
from urllib.parse import urlsplit

from hssp._model import InputError, Mode, Settings
from hssp._model.words import listing
from hssp._travel.planar import MODE_WORDS
from hssp._travel.roads.extracts import Extract

ROAD_MODES: dict[str, Mode] = {"car": "car", "bike": "bike", "walk": "walk"}
_SERVER = re.compile(r"\s*(?:(\w+)\s*=\s*)?([A-Za-z][A-Za-z0-9+]+://.*?)\s*", re.DOTALL)


def read_sources(settings: Settings, modes: Iterable[Mode]) -> Extract | dict[Mode, str]:
    """The extract, or the address of a server for each of `modes` that travels on roads."""
    matches = [match for entry in settings.roads if (match := _SERVER.fullmatch(entry))]
    if not matches and len(set(settings.roads)) == 1:
        return Extract(settings.roads[0])
    if len(matches) < len(settings.roads):
        raise InputError(
            f"Roads are given as {listing(map(without_secrets, settings.roads))}. "
            "Give either one map file that covers the whole day, or servers only."
        )
    servers: dict[Mode, str] = {}
    for label, url in (match.groups() for match in matches):
        usual = "walk" if settings.timetables and settings.mode == "transit" else settings.mode
        mode = ROAD_MODES.get((label or usual).lower())
        if mode is None:
            raise InputError(
                f"The server at {_checked_host(url)} is given for {label or settings.mode}, but servers are "
                "for car, bike or walk, as in car=URL. Public transport needs a timetable instead."
            )
        _checked_host(url)
        if servers.setdefault(mode, url) != url:
            raise InputError(f"Two servers are given for {mode}. Give one each, as in car=URL and bike=URL.")
    if missing := [mode for mode in modes if mode in ROAD_MODES and mode not in servers]:
        raise InputError(
            f"Carers travel {listing(MODE_WORDS[mode] for mode in missing)}, but that has no server. "
            f"Add {listing(f'{mode}=URL' for mode in missing)} to the roads, or use a map file, "
            "which serves every mode."
        )
    return servers


def without_secrets(entry: str) -> str:
    """An entry of `Settings.roads` as others may see it: no folder, user name, password or key."""
    match = _SERVER.fullmatch(entry)
    if match is None:
        # This splits at both kinds of slash. A server typed without its http:// lands here too.
        return re.sub(r"^[^@]*:.*@|\?.*", "", PureWindowsPath(entry).name)
    label, url = match.groups()
    return f"{f'{label}=' if label else ''}{url.partition(':')[0]}://{host_of(url)}"


def host_of(url: str) -> str:
    """Host and port, or nothing where the address is too garbled to tell them from a password."""
    try:
        parts = urlsplit(url)
        query_key = parts.query.partition("=")[0]
        sound = parts.hostname and parts.port != 0 and "@" not in parts.path + parts.fragment + query_key
    except ValueError:
        return ""
    host = parts.netloc.rpartition("@")[2]
    # Parsers disagree about where a backslash ends the host.
    return host if sound and not re.search(r"[\s\\]", parts.netloc) else ""


def _checked_host(url: str) -> str:
    if not (host := host_of(url)) or urlsplit(url).scheme not in ("http", "https"):
        raise InputError("The road server's address cannot be read. Give one like http://127.0.0.1:5000.")
    if re.search(r"\.(pbf|osm|bz2)$", urlsplit(url).path):
        raise InputError(f"The address at {host} is that of a map file. Download it, then choose the file.")
    return host
