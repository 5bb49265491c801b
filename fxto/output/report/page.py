"""report.html. It holds no script and loads nothing, and every text passes through `escape`."""

from __future__ import annotations

import math
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from fxto.output.history import Record
from fxto.output.picture.design import design_png
from fxto.output.picture.setup import setup_png
from fxto.output.picture.style import MARKS, MUTED, material_color
from fxto.output.report.charts import Series, chart
from fxto.output.report.style import CSS
from fxto.output.scene import Scene

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STATUS = {
    "converged": "The design has stopped improving.",
    "max_analyses": "The run used all the analyses that it was allowed; this is its best design.",
    "stopped": "The run was stopped on request; this is its best design so far.",
    "infeasible": "No design met every limit; this one misses them by the least.",
}
_BLUE = material_color(1)


class _Markup(str):
    """A table cell that is HTML already."""


def report_html(
    scene: Scene, summary: Mapping[str, Any], history: Sequence[Record], picture: bytes
) -> str:
    status, mesh = summary["status"], summary["mesh"]
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    views = [_image(picture, "The design")]
    if scene.cells.dim == 3:
        views.append(_image(design_png(scene, "from behind", from_behind=True), "From behind"))
    mirrored = "<p>The model is part of a symmetric whole, which is shown.</p>"
    body = [
        f'<header><h1>Optimised design</h1><span class="badge {escape(status)}">'
        f"{escape(status.replace('_', ' '))}</span><p>{_STATUS[status]} {mesh['cells']:,} cells "
        f"in {mesh['dim']}D, spanning {_extent(scene)}.</p></header>",
        _tiles(summary),
        _section("Warnings", *(f"<p>{escape(text)}</p>" for text in summary["warnings"])),
        _section("Design", _pair(*views), mirrored if scene.mirrors else ""),
        _section("Set-up", _image(setup_png(scene), "Supports and loads")),
        _section("Limits", _limits(summary)),
        _section("Convergence", _convergence(summary, history)),
        _pair(_section("Material use", _materials(summary)), _section("Time", _times(summary))),
        _section("Settings", _settings(summary)),
        f"<footer>{escape(versions)}</footer>",
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>fxto report</title><style>{CSS}</style></head>\n"
        f"<body><main>{'\n'.join(body)}</main></body></html>\n"
    )


def _extent(scene: Scene) -> str:
    corners = scene.cells.boundary.corners
    lengths = np.ptp(scene.cells.points[corners[corners >= 0], : scene.cells.dim], axis=0)
    return " &times; ".join(f"{length:.4g}" for length in lengths)


def _section(title: str, *parts: str) -> str:
    return f"<section><h2>{title}</h2>{''.join(parts)}</section>" if any(parts) else ""


def _pair(*parts: str) -> str:
    return f'<div class="pair">{"".join(parts)}</div>'


def _image(png: bytes, description: str) -> str:
    return f'<img alt="{description}" src="data:image/png;base64,{b64encode(png).decode()}">'


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        texts = (cell if isinstance(cell, _Markup) else escape(_text(cell)) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

    lines = "".join(line("td", row) for row in rows)
    return f"<table>{line('th', header)}{lines}</table>" if lines else ""


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _bar(share: float, color: str) -> _Markup:
    style = f"width:{100 * min(share, 1):.1f}%;background:{color}"
    return _Markup(f'<span class="bar"><span style="{style}"></span></span>')


def _tiles(summary: Mapping[str, Any]) -> str:
    objective = "Objective" if summary["sense"] == "minimize" else "Objective (max.)"
    tiles = {
        objective: f"{summary['objective']:.6g}",
        "Volume": f"{summary['volume_fraction']:.1%}",
        "Mass": f"{summary['mass_fraction']:.1%}",
        "Analyses": summary["analyses"],
        "Linear solves": summary["linear_solves"],
        "Time": _duration(summary["seconds"]["total"]),
    }
    cells = (f'<div class="tile"><small>{k}</small><b>{v}</b></div>' for k, v in tiles.items())
    return f'<div class="tiles">{"".join(cells)}</div>'


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.{2 if seconds < 10 else 1}f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _limits(summary: Mapping[str, Any]) -> str:
    def row(name: str, value: float, bound: str, limit: float, met: bool) -> list[object]:
        verdict = "met" if met else "missed"
        badge = _Markup(f'<span class="badge {verdict}">{verdict}</span>')
        return [name, value, f"{bound} {limit:.6g}", badge]

    rows = [
        row(b["name"], b["used"], "at most", b["limit"], b["used"] <= b["limit"] * (1 + 1e-8))
        for b in summary["budgets"]
        if (b["name"], b["limit"]) != ("volume", 1)
    ]
    rows += [
        row(c["name"], c["value"], "at most" if c["is_upper"] else "at least", c["limit"], c["met"])
        for c in summary["constraints"]
    ]
    return _table(["Quantity", "Value", "Limit", ""], rows)


def _convergence(summary: Mapping[str, Any], history: Sequence[Record]) -> str:
    objectives = [record.objective for record in history]
    # An estimate can be far off in a first step; it must not flatten the objective's curve.
    solved = [value for value in objectives if math.isfinite(value)]
    low, high = min(solved), max(solved)
    least = low / 3 if low > 0 else 2 * low - high
    estimates = [
        r.estimate if least <= r.estimate <= 2 * high - least else math.nan for r in history
    ]
    best = [record.objective if record.is_best else math.nan for record in history]
    main = [
        Series("analysed", objectives, _BLUE),
        Series("estimated", estimates, material_color(2), "rings"),
        Series("best 0/1 design so far", best, MARKS["support"][0], "dots"),
    ]
    # The first analyses are far off, and leave the later ones a flat line.
    late = [math.nan if r.stage == "graded" or r.relaxation else r.objective for r in history]
    close_up = [Series("analysed", late, _BLUE), main[2]]
    others = [
        chart("Objective of the 0/1 designs", close_up) if len(close_up[0].points) > 1 else "",
        chart("Trust-region radius", [Series("radius", [r.radius for r in history], _BLUE)]),
        chart("Volume fraction", [Series("volume", [r.volume_fraction for r in history], _BLUE)]),
    ]
    for index, constraint in enumerate(summary["constraints"]):
        values = Series("analysed", [record.constraints[index] for record in history], _BLUE)
        limit = Series("limit", [constraint["limit"]] * len(history), MARKS["load"][0], "dashed")
        others.append(chart(constraint["name"], [values, limit]))
    note = (
        "<p>Early analyses may be of graded designs or of a stiffer void, and so do not compare "
        "with later ones. The estimate is what the master expected; it is no bound.</p>"
    )
    return chart("Objective", main, height=300, width=1056) + _pair(*others) + note


def _materials(summary: Mapping[str, Any]) -> str:
    rows = [
        [
            material["name"],
            f"{material['volume_fraction']:.1%}",
            f"{material['mass_fraction']:.1%}",
            _bar(material["volume_fraction"], material_color(number)),
        ]
        for number, material in enumerate(summary["materials"], start=1)
    ]
    void = max(1 - summary["volume_fraction"], 0)
    rows.append(["void", f"{void:.1%}", "", _bar(void, "#c5ccd8")])
    note = "<p>Shares of the domain, and of its mass if full of the densest material.</p>"
    return _table(["Material", "Volume", "Mass", ""], rows) + note


def _times(summary: Mapping[str, Any]) -> str:
    phases = dict(summary["seconds"])
    total = phases.pop("total")
    phases["other"] = max(total - sum(phases.values()), 0)
    rows = [
        [name, _duration(seconds), _bar(seconds / total, MUTED)]
        for name, seconds in sorted(phases.items(), key=lambda item: -item[1])
        if seconds >= 0.005
    ]
    return _table(
        ["Phase", "Time", f"On {summary['ranks']} rank{'s' * (summary['ranks'] > 1)}"], rows
    )


def _settings(summary: Mapping[str, Any]) -> str:
    given = [(key, value) for key, value in summary["settings"].items() if value is not None]
    half = (len(given) + 1) // 2
    materials = [
        (each["name"], ", ".join(f"{key} = {value:g}" for key, value in each["properties"].items()))
        for each in summary["materials"]
    ]
    columns = (
        f"<div>{_table(['Setting', 'Value'], p)}</div>" for p in (given[:half], given[half:])
    )
    return f"{_pair(*columns)}<br>{_table(['Material', 'Properties'], materials)}"
