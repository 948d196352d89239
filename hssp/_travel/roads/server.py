"""An organisation's own OSRM server. Positions go to the address that the user named and nowhere else."""

import re
import time
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

import requests

from hssp._model import InputError, Mode, Point
from hssp._system.connections import UNTRUSTED, direct_session
from hssp._travel.roads.router import Refusal, Router
from hssp._travel.roads.sources import host_of

TIMEOUT_SECONDS = (5.0, 20.0)
"""To connect, and to wait for an answer."""
PAUSES_SECONDS = (0.0, 0.5, 2.0)
"""Before each attempt."""
_PROFILES: dict[Mode, str] = {"car": "driving", "bike": "cycling", "walk": "walking"}
_BUSY = (429, 500, 502, 503, 504)
_TOO_LONG = (413, 414)


class ServerRouter(Router):
    block = (50, 50)  # osrm-routed takes 100 points unless it was started with another limit.

    def __init__(self, url: str, mode: Mode) -> None:
        self.name = f"the OSRM server at {host_of(url)}"
        self._address = urlsplit(url)
        # People paste the address of a service as well as that of the server.
        service = re.fullmatch(r"(.*?)(?:/(?:route|table|nearest)/v1(?:/([\w-]+))?)?/*", self._address.path)
        assert service is not None
        self._root, self._profile = service[1], service[2] or _PROFILES[mode]
        self._session = direct_session()

    def _table(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Any:
        numbers = [str(number) for number in range(len(origins) + len(destinations))]
        rows, columns = ";".join(numbers[: len(origins)]), ";".join(numbers[len(origins) :])
        return self._ask("table", [*origins, *destinations], f"sources={rows}&destinations={columns}")

    def _route(self, origin: Point, destination: Point, shape: bool) -> Any:
        options = "overview=full&geometries=geojson" if shape else "overview=false"
        return self._ask("route", [origin, destination], options)

    def _ask(self, service: str, points: Sequence[Point], options: str) -> Any:
        positions = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)
        path = f"{self._root}/{service}/v1/{self._profile}/{positions}"
        query = "&".join(filter(None, [self._address.query, options, "generate_hints=false"]))
        response = self._get(self._address._replace(path=path, query=query, fragment="").geturl())
        if 300 <= response.status_code < 400:
            raise self._failure("redirects to another address, and hssp sends positions only where you say")
        if response.status_code in (401, 403):
            raise self._failure("refused access")
        if response.status_code in _TOO_LONG:
            raise Refusal("TooBig")
        reply = response.json()
        if not re.fullmatch("[A-Za-z]{2,30}", reply["code"]):
            raise self._not_osrm()
        if reply["code"] != "Ok":
            raise Refusal(reply["code"])
        return reply

    def _get(self, url: str) -> requests.Response:
        # The library's own messages quote the URL, with its password and positions, so none is passed on.
        for pause in PAUSES_SECONDS:
            time.sleep(pause)
            try:
                response = self._session.get(url, timeout=TIMEOUT_SECONDS, allow_redirects=False)
            except requests.exceptions.SSLError:
                problem = UNTRUSTED
                break
            except requests.Timeout:
                problem = "did not answer in time"
            except OSError:
                problem = "could not be reached"
            else:
                if response.status_code not in _BUSY:
                    return response
                problem = f"is busy or broken (HTTP {response.status_code})"
        raise self._failure(problem)

    def _failure(self, problem: str) -> InputError:
        return InputError(
            f"No road times were found: {self.name} {problem}. "
            "Check the address with whoever runs it, or plan on a map file or without roads."
        )
