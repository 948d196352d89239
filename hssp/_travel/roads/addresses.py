"""Routing servers' addresses, as they are typed into the app and as they may be kept on disk."""

import re
from collections.abc import Sequence
from urllib.parse import urlsplit

from hssp._model import InputError
from hssp._travel.roads.sources import host_of

_ENTRY = re.compile(r"\s*(\w+\s*=\s*)?(https?://\S*)\s*", re.IGNORECASE)
_MAP_ENDINGS = (".pbf", ".osm", ".bz2", ".gz", ".xml")
# Any other part of a query may be a key.
_OSRM_OPTIONS = ("exclude", "snapping", "fallback_speed", "fallback_coordinate", "scale_factor")


def typed_servers(text: str) -> tuple[str, ...]:
    for number, line in enumerate(text.splitlines(), 1):
        if not all(map(_without_login, line.split())):
            # It is not quoted, as it may hold a password.
            raise InputError(
                f"Line {number} is not a server's address. Give one like http://127.0.0.1:5000 or "
                "bike=http://127.0.0.1:5001. In a password, write a space as %20, / as %2F, ? as %3F "
                "and # as %23."
            )
    return tuple(text.split())


def safe_to_keep(roads: Sequence[str]) -> list[str]:
    """`Settings.roads` less passwords and keys; none at all where those cannot be told from the rest."""
    safe = [_without_login(entry) or (entry if _is_plainly_a_file(entry) else "") for entry in roads]
    return safe if all(safe) else []


def _is_plainly_a_file(entry: str) -> bool:
    return "://" not in entry and (entry.lower().endswith(_MAP_ENDINGS) or not re.search("[@?]", entry))


def _without_login(entry: str) -> str:
    """Nothing if it is no server's address. Unlike `without_secrets`, it keeps what is needed to use it."""
    match = _ENTRY.fullmatch(entry)
    if not match or not (host := host_of(match[2])):
        return ""
    parts = urlsplit(match[2])
    options = [option for option in parts.query.split("&") if option.partition("=")[0] in _OSRM_OPTIONS]
    return (match[1] or "") + parts._replace(netloc=host, query="&".join(options), fragment="").geturl()
