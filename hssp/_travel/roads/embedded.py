"""OSRM inside this process: no position leaves it, and none is written to disk."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from hssp._errors import InputError
from hssp._model import Point
from hssp._travel.roads.router import Refusal, Router
from hssp._travel.roads.tools import INSTALL_LINE


class EmbeddedRouter(Router):
    block = (250, 2000)

    def __init__(self, graph: Path, name: str) -> None:
        self.name = name
        try:
            import osrm

            self._engine = osrm.OSRM(storage_config=str(graph), algorithm="MLD", use_shared_memory=False)
        except (ImportError, RuntimeError) as error:
            raise InputError(
                f"The road engine could not start ({error}). Delete the folder {graph.parent} and plan "
                f"again. If that does not help, run {INSTALL_LINE} again in hssp's folder."
            ) from None
        self._osrm = osrm

    def _table(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Any:
        points = [(lon, lat) for lat, lon in (*origins, *destinations)]
        question = self._osrm.TableParameters(
            coordinates=points,
            sources=list(range(len(origins))),
            destinations=list(range(len(origins), len(points))),
            annotations=["duration"],
            generate_hints=False,
        )
        return _ask(self._engine.Table, question)

    def _route(self, origin: Point, destination: Point, shape: bool) -> Any:
        question = self._osrm.RouteParameters(
            coordinates=[origin[::-1], destination[::-1]],
            geometries="geojson",
            overview="full" if shape else "false",
            generate_hints=False,
        )
        return _ask(self._engine.Route, question)


def _ask(service: Callable[[Any], Any], question: Any) -> Any:
    try:
        return service(question)
    except RuntimeError as error:
        raise Refusal(re.split(r"\W", str(error))[0]) from None
