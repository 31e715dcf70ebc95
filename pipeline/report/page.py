"""Fills the report's page. Users' text enters it only through `_text`."""

import base64
import hashlib
import html
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from pipeline.files import replacing
from pipeline.info import pack_figures
from pipeline.notes import Kind, Note, Notes
from pipeline.pack import Pack
from pipeline.report.drawings import Plan, colour_of, curve_svg, shape_svg
from pipeline.terminal import printable

_HEADINGS: dict[Kind, str] = {
    "skipped": "Skipped",
    "repaired": "Repaired",
    "fallback": "Fallbacks",
    "warning": "Warnings",
}
_OPEN_UP_TO = 30  # a longer list of notes starts folded


def write_report(pack: Pack, notes: Notes, path: Path) -> None:
    figures, plan = pack_figures(pack), Plan(pack)
    shapes = pack["bodies"]["shape"]
    counts = np.bincount(shapes[shapes >= 0], minlength=figures["shapes"])
    ranks = {int(shape): rank for rank, shape in enumerate(np.argsort(-counts, kind="stable")) if counts[shape]}
    places = dict(zip(pack.texts("id"), plan.bounds.tolist(), strict=True))
    curve = notes.curve if notes.curve and len(notes.curve.costs) > 1 else None
    script = _resource("report.js")
    page = Template(_resource("page.html")).substitute(
        style=_resource("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        title=_text(figures["title"]),
        credit=_text(figures["credit"]),
        figures=_figures(figures),
        map=plan.svg(ranks),
        swatches="".join(f'<i style="background:{colour_of(rank)}"></i>' for rank in range(3)),
        shapes=_shapes(pack, counts, ranks),
        curve=curve_svg(curve) if curve else '<p class="none">No outline recurs, so there is nothing to cluster.</p>',
        roofs=_roofs(figures["roofs"]),
        notes="\n".join(_notes(kind, notes.of_kind(kind), places) for kind in _HEADINGS),
    )
    with replacing(path) as stream:
        stream.write(page.encode())


def _resource(name: str) -> str:
    return (files("pipeline.report") / name).read_text("utf-8")


def _text(value: object) -> str:
    return html.escape(printable(value))


def _figures(f: dict[str, Any]) -> str:
    tiles = {
        "buildings": f"{f['buildings']:,}",
        f"instanced, {f['fit']} fit": f"{f['instanced'] / f['buildings']:.1%}",
        "distinct": f"{f['distinct']:,}",
        f"shapes in {f['templates']:,} templates": f"{f['shapes']:,}",
        "within 0.25 m of the source": f"{f['within_0_25_m']:.1%}",
        "skipped": f"{f['skipped']:,}",
    }
    return "".join(f"<div><dt>{_text(label)}</dt><dd>{value}</dd></div>" for label, value in tiles.items())


def _shapes(pack: Pack, counts: np.ndarray, ranks: dict[int, int]) -> str:
    starts, cards = pack["shape_starts"], []
    for shape, rank in ranks.items():
        corners = pack["shape_corners"][starts[shape] : starts[shape + 1]].astype(np.float64)
        cards.append(
            f'<button data-shape="{shape}" aria-pressed="false" title="{len(corners)} corners">'
            f"{shape_svg(corners, rank)}<b>{counts[shape]:,}</b><span>shape {shape}</span></button>"
        )
    return "".join(cards) or '<p class="none">Every building is distinct.</p>'


def _roofs(roofs: dict[str, int]) -> str:
    most = max(roofs.values())
    return "".join(
        f'<tr><th>{_text(name)}</th><td>{count:,}</td><td><i style="width:{count / most:.1%}"></i></td></tr>'
        for name, count in roofs.items()
    )


def _notes(kind: Kind, notes: list[Note], places: dict[str, list[float]]) -> str:
    rows = []
    for note in notes:
        feature = "whole file" if note.feature is None else _text(note.feature)
        if kind != "skipped" and note.feature in places:
            bounds = " ".join(f"{edge:.0f}" for edge in places[note.feature])
            feature = f'<button data-bounds="{bounds}" title="Show on the map">{feature}</button>'
        file = f'<td title="{_text(note.file)}">{_text(Path(note.file).name)}</td>'
        rows.append(f"<tr><td>{feature}</td><td>{_text(note.cause)}</td>{file}</tr>")
    head = "<thead><tr><th>Id</th><th>Cause</th><th>File</th></tr></thead>"
    table = f"<table>{head}<tbody>{''.join(rows)}</tbody></table>" if rows else '<p class="none">None.</p>'
    state = " open" if 0 < len(rows) <= _OPEN_UP_TO else ""
    return f'<details id="{kind}"{state}><summary>{_HEADINGS[kind]} <b>{len(rows):,}</b></summary>{table}</details>'
