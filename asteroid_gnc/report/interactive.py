"""Plot descriptions as Plotly figures. They are plain dictionaries, since importing plotly is slow."""

import base64
import html
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from asteroid_gnc.core.arrays import Array
from asteroid_gnc.report.plots import GREY, GRID, INK, ROCK, Mark, Plot, Scene, Series, colors
from asteroid_gnc.report.thinning import peak_rows, spread_rows

Json = dict[str, Any]

_FONT = {"family": "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif", "size": 12, "color": INK}
_LEGEND = {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "itemsizing": "constant"}
_CLOUD_FACTOR = 4  # a cloud or a path needs more points than a curve


def plotly_figure(plot: Plot | Scene, points: int) -> Json:
    """`points` is the most that one curve keeps."""
    return _scene(plot, points) if isinstance(plot, Scene) else _plot(plot, points)


def _text(text: str) -> str:
    """Plotly reads tags and entities in its labels."""
    return html.escape(text, quote=False)


def _packed(values: Array, dtype: str = "f8") -> Json:
    with np.errstate(over="ignore"):
        raw = np.ascontiguousarray(values, dtype="<" + dtype).tobytes()
    return {"dtype": dtype, "bdata": base64.b64encode(raw).decode()}


def _plot(plot: Plot, points: int) -> Json:
    traces, listed = [], {""}
    for series, color in zip(plot.series, colors(plot.series), strict=True):
        for trace in _traces(series, color, points, plot.equal_axes):
            name = _text(series.label)
            traces.append({"name": name, "legendgroup": name, "showlegend": name not in listed} | trace)
        listed.add(name)
    marks = [
        *(_mark(mark, "x", plot.log_x) for mark in plot.x_marks),
        *(_mark(mark, "y", plot.log_y) for mark in plot.y_marks),
    ]
    layout = {
        "font": _FONT,
        "margin": {"l": 64, "r": 14, "t": 30, "b": 46},
        "legend": _LEGEND,
        "showlegend": len(listed) > 2,
        "hovermode": "closest",
        "barmode": "overlay",
        "bargap": 0.06,
        "xaxis": _axis(plot.x_label, plot.log_x),
        "yaxis": _axis(plot.y_label, plot.log_y) | ({"scaleanchor": "x"} if plot.equal_axes else {}),
        "shapes": marks,
    }
    return {"data": traces, "layout": layout}


def _axis(label: str, log: bool) -> Json:
    return {
        "title": {"text": _text(label), "standoff": 8},
        "type": "log" if log else "linear",
        "gridcolor": GRID,
        "zerolinecolor": "#cfd6dd",
        "linecolor": GREY,
        "exponentformat": "power",
        "minexponent": 3 if log else 4,
        "hoverformat": ".6~g",
        "automargin": True,
    }


def _traces(series: Series, color: str, points: int, is_path: bool) -> Iterator[Json]:
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)

    def at(rows: Any, values: Array = y) -> Json:
        return {"x": _packed(x[rows]), "y": _packed(values[rows])}

    if series.style == "band":
        lower = np.broadcast_to(np.asarray(series.lower, dtype=float), y.shape)
        rows = peak_rows(np.column_stack([lower, y]), points)
        edge = {"mode": "lines", "line": {"width": 0, "color": color}}
        red, green, blue = bytes.fromhex(color[1:])
        yield at(rows, lower) | edge | {"showlegend": False}
        yield at(rows) | edge | {"fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},0.2)"}
    elif series.style == "bars":
        yield at(peak_rows(y, points)) | {"type": "bar", "marker": {"color": color, "opacity": 0.85}}
    elif series.style == "points":
        rows = spread_rows(np.column_stack([x, y]), _CLOUD_FACTOR * points)
        marker = (
            {"color": color, "size": 9} if len(rows) < 30 else {"color": color, "size": 5, "opacity": 0.6}
        )
        names = {"hovertext": [_text(series.names[row]) for row in rows]} if len(series.names) else {}
        yield at(rows) | {"mode": "markers", "marker": marker} | names
    else:
        rows = spread_rows(np.column_stack([x, y]), 2 * points) if is_path else peak_rows(y, points)
        line = {"color": color, "width": 1.5, "dash": "dash" if series.style == "dashed" else "solid"}
        yield at(rows) | {"mode": "lines" if len(rows) > 1 else "markers", "line": line}


def _mark(mark: Mark, axis: str, log: bool) -> Json:
    other = "y" if axis == "x" else "x"
    shape: Json = {
        f"{axis}ref": axis, f"{axis}0": mark.at, f"{axis}1": mark.at if mark.end is None else mark.end,
        f"{other}ref": f"{other} domain", f"{other}0": 0, f"{other}1": 1,
        "visible": mark.at > 0 or not log,
    }  # fmt: skip
    label: Json = {"text": _text(mark.label), "font": {"size": 11, "color": mark.color}, "padding": 3}
    if mark.end is not None:
        fill = {"fillcolor": mark.color, "opacity": 0.12, "line": {"width": 0}, "layer": "below"}
        return shape | fill | {"type": "rect"}
    place = {"yanchor": "bottom", "xanchor": "right"}
    if axis == "x":
        place = {"yanchor": "top", "xanchor": "left", "textangle": 0}  # type: ignore[dict-item]
    line = {"color": mark.color, "width": 1, "dash": "dot"}
    return shape | {"type": "line", "line": line, "label": label | {"textposition": "end"} | place}


def _scene(scene: Scene, points: int) -> Json:
    traces: list[Json] = []
    if scene.vertices is not None and scene.faces is not None:
        surface = {
            "type": "mesh3d",
            "color": ROCK,
            "hoverinfo": "skip",
            "lighting": {"ambient": 0.45, "diffuse": 0.7, "specular": 0.03, "roughness": 0.9, "fresnel": 0},
            **{name: _packed(column, "f4") for name, column in zip("xyz", scene.vertices.T, strict=True)},
            **{name: _packed(column, "u2") for name, column in zip("ijk", scene.faces.T, strict=True)},
        }
        traces.append(surface)
    for track, color in zip(scene.tracks, colors(scene.tracks), strict=True):
        kept = track.points[spread_rows(track.points, _CLOUD_FACTOR * points)]
        look = (
            {"mode": "markers", "marker": {"color": color, "size": 4}}
            if track.style == "points"
            else {"mode": "lines", "line": {"color": color, "width": 2 if track.style == "dashed" else 5}}
        )
        place = {name: _packed(column, "f4") for name, column in zip("xyz", kept.T, strict=True)}
        traces.append({"type": "scatter3d", "name": _text(track.label)} | look | place)
    axes = {
        f"{name}axis": {"title": {"text": _text(label)}, "gridcolor": GRID, "showspikes": False}
        for name, label in zip("xyz", scene.axis_labels, strict=True)
    }
    distance = 2.6 / math.hypot(*scene.eye)
    camera = {"eye": {name: distance * part for name, part in zip("xyz", scene.eye, strict=True)}}
    layout = {
        "font": _FONT,
        "margin": {"l": 0, "r": 0, "t": 30, "b": 0},
        "legend": _LEGEND,
        "scene": axes | {"aspectmode": "data", "camera": camera},
    }
    return {"data": traces, "layout": layout}
