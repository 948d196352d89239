"""The paper's four plots."""

import math
from typing import Any

import altair as alt

from hssp._export.look import BRAND, INK, MUTED, PANEL, PAPER, RULE, palette
from hssp._paper.experiment import BLOCK
from hssp._paper.study import Study, describe, switches

_WIDTH, _HEIGHT = 880, 360
_ACCENT = "#B85C00"


def charts(study: Study) -> dict[str, alt.LayerChart]:
    drawn = {
        "distance": _distance(study),
        "time": _time(study),
        "convergence": _convergence(study),
        "routes": _routes(study),
    }
    return {name: _themed(chart) for name, chart in drawn.items()}


def png(chart: alt.LayerChart) -> bytes:
    import vl_convert

    return vl_convert.vegalite_to_png(chart.to_dict(validate=False), scale=1.5, allowed_base_urls=[])


def _themed(chart: alt.LayerChart) -> alt.LayerChart:
    return chart.configure(
        background=PAPER,
        padding=16,
        view={"stroke": None},
        title={"color": INK, "subtitleColor": MUTED, "anchor": "start", "fontSize": 16, "offset": 14},
        axis={
            "labelColor": MUTED,
            "titleColor": INK,
            "gridColor": RULE,
            "domainColor": RULE,
            "tickColor": RULE,
        },
        legend={"labelColor": INK, "titleColor": INK, "labelFontSize": 12, "labelLimit": 320},
    )


def _chart(rows: list[dict[str, Any]]) -> alt.Chart:
    return alt.Chart({"values": rows})


def _layered(layers: list[Any], title: str, subtitle: str, width: int = _WIDTH, height: int = _HEIGHT) -> Any:
    return alt.layer(*layers).properties(
        title=alt.Title(title, subtitle=subtitle), width=width, height=height
    )


def _by_scenario(study: Study, values: list[list[float]], title: str, least: float = 0) -> list[alt.Chart]:
    """Each scenario's mean and range, over bands that name the blocks."""
    count = len(study.scenarios)
    ticks = alt.Axis(values=list(range(1, count, BLOCK)), grid=False)
    x = alt.X(
        "scenario:Q", title="Scenario", scale=alt.Scale(domain=[0.5, count + 0.5], nice=False), axis=ticks
    )
    most = max(map(max, values)) or 1
    scale = alt.Scale(domain=[least, most + 0.2 * (most - least)], nice=False, zero=False)
    runs = _chart(
        [
            {
                "scenario": each.number,
                "name": describe(each),
                "mean": sum(v) / len(v),
                "low": min(v),
                "high": max(v),
            }
            for each, v in zip(study.scenarios, values, strict=True)
        ]
    )
    blocks = [
        {
            "scenario": each.number - 0.5,
            "end": each.number + BLOCK - 0.5,
            "name": "\n".join(switches(each.recipe)),
        }
        for each in study.scenarios[::BLOCK]
    ]
    tooltip = [alt.Tooltip("name:N", title="Settings"), alt.Tooltip("mean:Q", title=title, format=",.2f")]
    return [
        _chart(blocks[::2]).mark_rect(color=PANEL, opacity=0.7).encode(x, x2="end:Q"),
        _chart(blocks)
        .mark_text(align="left", baseline="top", dx=5, color=INK, lineBreak="\n")
        .encode(x, y=alt.value(5), text="name:N"),
        runs.mark_rule(color=BRAND, opacity=0.3).encode(
            x, alt.Y("low:Q", title=title, scale=scale), y2="high:Q"
        ),
        runs.mark_circle(color=BRAND, size=16, opacity=1).encode(
            x, alt.Y("mean:Q", title=title), tooltip=tooltip
        ),
    ]


def _distance(study: Study) -> alt.LayerChart:
    unit, sticks = study.sites.unit, study.yardsticks
    values = [[run.distance for run in scenario.runs] for scenario in study.scenarios]
    least = min(sticks.lower_bound or math.inf, sticks.default_distance or math.inf, *map(min, values))
    layers = _by_scenario(study, values, f"Distance ({unit})", 0.88 * least)
    bound = "Lower bound, proved optimal" if sticks.bound_is_optimum else "Lower bound"
    # They often coincide, so their labels stand side by side.
    for name, value, colour, dash, left in (
        ("Default method", sticks.default_distance, _ACCENT, [1, 0], 5),
        (bound, sticks.lower_bound, INK, [5, 4], _WIDTH // 3),
    ):
        if value is not None:
            level = _chart([{"mean": value, "name": f"{name}: {value:,.2f} {unit}"}]).encode(y="mean:Q")
            label = level.mark_text(align="left", dy=12, color=colour, fontSize=12)
            layers += [
                level.mark_rule(color=colour, strokeDash=dash),
                label.encode(x=alt.value(left), text="name:N"),
            ]
    subtitle = (
        "Mean and range of three runs. Rates fall within a block. The ninth block is the paper's future work."
    )
    return _layered(layers, "Distance by scenario", subtitle)


def _time(study: Study) -> alt.LayerChart:
    values = [[1000 * run.seconds for run in scenario.runs] for scenario in study.scenarios]
    layers = _by_scenario(study, values, "Time of a run (ms)")
    return _layered(layers, "Time by scenario", "Mean and range of three runs, compiling left out.")


def _convergence(study: Study) -> alt.LayerChart:
    run, names = study.best.best_run, ["The generation's shortest child", "Best so far"]
    rows = [
        {"generation": generation, "line": name, "distance": distance}
        for generation, pair in enumerate([[run.start_distance] * 2, *run.history.tolist()])
        for name, distance in zip(names, pair, strict=True)
    ]
    colours = alt.Scale(domain=names[::-1], range=[BRAND, "#B9B5A6"])
    lines = (
        _chart(rows)
        .mark_line(strokeJoin="round")
        .encode(
            alt.X("generation:Q", title="Generation", scale=alt.Scale(nice=False)),
            alt.Y("distance:Q", title=f"Distance ({study.sites.unit})", scale=alt.Scale(zero=False)),
            alt.Color("line:N", title=None, scale=colours, legend=alt.Legend(orient="bottom")),
        )
    )
    return _layered([lines], "Convergence of the best scenario", f"{describe(study.best)}: its shortest run.")


def _routes(study: Study) -> alt.LayerChart:
    run, points, unit = study.best.best_run, study.sites.points, study.sites.unit
    stops = [
        {"round": number, "stop": stop, "x": float(points[row, 0]), "y": float(points[row, 1])}
        for number, rows in enumerate(run.rounds, 1)
        for stop, row in enumerate([0, *rows, 0])
    ]
    # The same span on both axes of a square keeps shapes true.
    low, high = points.min(axis=0), points.max(axis=0)
    half = 0.54 * float((high - low).max()) or 1
    east, north = (
        alt.Scale(domain=[mid - half, mid + half], nice=False) for mid in ((low + high) / 2).tolist()
    )
    x_title, y_title = ("East (km)", "North (km)") if unit == "km" else ("x", "y")
    place = alt.X("x:Q", title=x_title, scale=east), alt.Y("y:Q", title=y_title, scale=north)
    legend = alt.Legend(title="Round") if len(run.rounds) <= 20 else None
    colour = alt.Color("round:N", scale=alt.Scale(range=list(palette(len(run.rounds)))), legend=legend)
    office = _chart(stops[:1]).encode(*place)
    layers = [
        _chart(stops)
        .mark_line(point=True, strokeWidth=1.5, strokeJoin="round")
        .encode(*place, colour, order="stop:Q"),
        office.mark_square(color=INK, size=160, opacity=1),
    ]
    subtitle = (
        f"Scenario {study.best.number}, shortest run: {run.distance:,.2f} {unit}. The square is the office."
    )
    return _layered(layers, "Routes of the best scenario", subtitle, 520, 520)
