"""A Folium map that carries Leaflet and our drawing code inside it, and so needs no network."""

import base64
import functools
import json
import re
from collections.abc import Mapping
from importlib import resources

import folium
from folium.template import Template

from hssp._export.look import TEMPLATES, theme_css
from hssp._model import Point

_SCRIPTS = ("pins.js", "canvas.js", "background.js", "panels.js", "filters.js", "parent.js", "map.js")
_JSON_TEXT = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')
# Folium reads a finished script as a Jinja template, and streamlit-folium rewrites parts of it by pattern.
_ESCAPES = {ord(mark): f"\\u{ord(mark):04x}" for mark in "<>&{}_;$`'"}


class _Drawing(folium.MacroElement):
    _template = Template(
        "{% macro script(this, kwargs) %}"
        "window.hsspView = hssp.{{ this.painter }}({{ this._parent.get_name() }}, {{ this.scene }});"
        "{% endmacro %}"
    )

    def __init__(self, painter: str, scene: Mapping[str, object]) -> None:
        super().__init__()
        self.painter = painter
        text = json.dumps(scene, separators=(",", ":"))
        self.scene = _JSON_TEXT.sub(lambda match: match[0].translate(_ESCAPES), text)


def drawn_map(centre: Point, painter: str, scene: Mapping[str, object], extra: str = "") -> folium.Map:
    """A map on which the function `painter` of map.js draws `scene`.

    `extra` names a script and a style in the templates that only this map needs.
    """
    map_ = folium.Map(
        location=centre, tiles=None, zoom_start=12, font_size="13px", zoom_snap=0.25, zoom_delta=1
    )
    map_.default_js, map_.default_css = map(list, _links(extra))
    map_.glyphicons_css = ""
    map_.add_child(_Drawing(painter, scene))
    return map_


@functools.cache
def _links(extra: str) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    leaflet = resources.files("js_lib_leaflet") / "static" / "js_lib_leaflet"
    our_script = b"\n".join((TEMPLATES / name).read_bytes() for name in _SCRIPTS)
    our_style = theme_css().encode() + (TEMPLATES / "map.css").read_bytes()
    scripts = {"leaflet": (leaflet / "leaflet.js").read_bytes(), "hssp": our_script}
    styles = {"leaflet_css": (leaflet / "leaflet.css").read_bytes(), "hssp_css": our_style}
    if extra:
        scripts[extra] = (TEMPLATES / f"{extra}.js").read_bytes()
        styles[f"{extra}_css"] = (TEMPLATES / f"{extra}.css").read_bytes()
    return _data_urls("text/javascript", scripts), _data_urls("text/css", styles)


def _data_urls(kind: str, files: Mapping[str, bytes]) -> list[tuple[str, str]]:
    prefix = f"data:{kind};charset=utf-8;base64,"
    return [(name, prefix + base64.b64encode(data).decode()) for name, data in files.items()]
