"""Looks addresses up at the Nominatim server that the user names."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

from hssp._errors import InputError
from hssp._model import Point

SECONDS_BETWEEN_REQUESTS = 1.0
_TIMEOUT_SECONDS = 15
_TOWN_RANK = 16  # Nominatim ranks a house 30, a street 26 and a city 16


class Match(NamedTuple):
    point: Point
    doubt: str
    """Why it may not be the patient's door, or nothing."""


Answers = dict[tuple[str, str], Match | None]
"""What each server said of each address. Keep one between readings and nothing is asked twice."""


def without_name(address: str, name: str) -> str:
    """The address, less the person's name where it was typed into it."""
    words = re.findall(r"\w+", name)
    if not words:
        return address
    titles = {"mr", "mrs", "ms", "miss", "dr", "c", "o", *(word.casefold() for word in words)}
    for order in (words, words[::-1]):
        if len(words) > 1:
            address = re.sub(r"\b" + r"\W+".join(map(re.escape, order)) + r"\b", "", address, flags=re.I)
    lines = [line.strip() for line in re.split(r"[,\n]", address)]
    lines = [re.sub(r"^(?:mrs?|ms|miss|c/o)\b\D*", "", line, flags=re.I) for line in lines]
    return ", ".join(line for line in lines if set(re.findall(r"\w+", line.casefold())) - titles)


class Geocoder:
    def __init__(self, url: str, answers: Answers) -> None:
        from geopy.extra.rate_limiter import RateLimiter
        from geopy.geocoders import Nominatim

        try:
            parts = urlsplit(url.strip())
            is_usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_usable = False
        if not is_usable or parts.query:
            raise InputError(
                f"--geocoder {url} is not a server's address. Give one like http://localhost:8080."
            )
        self.host, self._url, self._answers = parts.hostname, url, answers
        server = Nominatim(
            domain=parts.netloc + parts.path.rstrip("/").removesuffix("/search"),
            scheme=parts.scheme,
            user_agent="hssp",
            timeout=_TIMEOUT_SECONDS,
            proxies={} if self.host in ("localhost", "127.0.0.1", "::1") else None,
        )
        self._ask = RateLimiter(
            server.geocode,
            min_delay_seconds=SECONDS_BETWEEN_REQUESTS,
            max_retries=0,
            error_wait_seconds=SECONDS_BETWEEN_REQUESTS,
            swallow_exceptions=False,
        )

    def find(self, address: str) -> Match | None:
        """Raises ConnectionError, with the reason, where the server gives no usable answer."""
        if (self._url, address) not in self._answers:
            self._answers[self._url, address] = self._search(address)
        return self._answers[self._url, address]

    def _search(self, address: str) -> Match | None:
        from geopy.distance import great_circle
        from geopy.exc import GeocoderRateLimited, GeocoderTimedOut, GeocoderUnavailable, GeopyError

        try:
            found = self._ask(address, exactly_one=False, limit=2)
            if not found:
                return None
            best, doubt = found[0], ""
            point = float(best.raw["lat"]), float(best.raw["lon"])
            if int(best.raw.get("place_rank", 30)) <= _TOWN_RANK:
                doubt = f"was found only as the area {best.address}"
            elif len(found) > 1 and great_circle(point, found[1].point).km > 2:
                doubt = f"was taken as {best.address}, but may be {found[1].address}"
        except GeocoderRateLimited:
            raise ConnectionError("asks for fewer requests") from None
        except (GeocoderUnavailable, GeocoderTimedOut):
            raise ConnectionError("does not answer") from None
        except (GeopyError, ValueError, KeyError, TypeError, AttributeError):
            raise ConnectionError("refuses, or does not answer as a Nominatim server does") from None
        return Match(point, doubt)
