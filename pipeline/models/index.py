"""The page that shows an artist what there is to model. Users' text enters it only through `_text`."""

import html
from importlib.resources import files
from string import Template
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from pipeline.arrays import Floats
from pipeline.bake import Mesh
from pipeline.exports.painter import face_normals
from pipeline.layout import SURFACE_BITS, WALL
from pipeline.pack import Pack
from pipeline.terminal import printable

_SIDE = 400  # of a picture, in its own units
_VIEW = np.array([[0.866, 0.5, 0], [0.25, -0.433, -0.866], [0.433, -0.75, 0.5]])  # right, down, towards the eye
_SUN = np.array([-0.35, -0.62, 0.7])
_WALL, _ROOF = np.array([240, 228, 204]), np.array([196, 104, 78])


class Card(NamedTuple):
    stem: str  # the path of its files, without their endings
    label: str
    parts: list[list[Floats]]  # the rings of each
    mesh: Mesh
    modelled: bool


def index_html(pack: Pack, shapes: list[str], buildings: list[str]) -> str:
    page = Template((files("pipeline.models") / "index.html").read_text(encoding="utf-8"))
    counts = {"shape_count": f"{len(shapes):,}", "building_count": f"{len(buildings):,}"}
    cards = {"shapes": "\n".join(shapes), "buildings": "\n".join(buildings)}
    return page.substitute(counts | cards, title=_text(pack.about.title), credit=_text(pack.about.credit))


def card_html(card: Card) -> str:
    width, depth, height = np.ptp(card.mesh.xyz, axis=0)
    link = quote(card.stem)
    return (
        f"<li>{_solid(card.mesh)}{_plan(card.parts)}"
        f"<h3>{_text(card.stem.rpartition('/')[2])}{' <mark>modelled</mark>' * card.modelled}</h3>"
        f"<p>{_text(card.label)}</p><p>starter: {width:.1f} &times; {depth:.1f} &times; {height:.1f} m</p>"
        f'<p><a href="{link}.glb">starter .glb</a> <a href="{link}.dxf">outline .dxf</a></p></li>'
    )


def _text(text: str) -> str:
    return html.escape(printable(text))


def _framed(xy: Floats, among: Floats) -> np.ndarray:
    middle = (among.min(axis=0) + among.max(axis=0)) / 2
    return np.round((xy - middle) * (0.9 * _SIDE / np.ptp(among, axis=0).max()) + _SIDE / 2).astype(int)


def _path(rings: list[np.ndarray]) -> str:
    return "".join(f"M{' '.join(map(str, ring.ravel().tolist()))}z" for ring in rings)


def _plan(parts: list[list[Floats]]) -> str:
    """With x to the right and the front at the bottom; the dot is the origin."""
    rings = [[ring * (1, -1) for ring in part] for part in parts]
    among = np.concatenate([part[0] for part in rings])
    paths = "".join(f'<path d="{_path([_framed(ring, among) for ring in part])}"/>' for part in rings)
    x, y = _framed(np.zeros(2), among)
    paths += f'<circle cx="{x}" cy="{y}" r="9"/>'
    return f'<svg class="plan" role="img" aria-label="Plan" viewBox="0 0 {_SIDE} {_SIDE}">{paths}</svg>'


def _solid(mesh: Mesh) -> str:
    """From above and in front. Painted from the back: walls below the eaves, then what stands on them."""
    seen, normals = mesh.xyz @ _VIEW.T, face_normals(mesh.xyz, mesh.triangles)
    corners, walls = _framed(seen[:, :2], seen[:, :2])[mesh.triangles], mesh.tags & SURFACE_BITS == WALL
    light = 0.62 + 0.38 * np.maximum(normals @ _SUN, 0)
    colours = (np.where(walls[:, None], _WALL, _ROOF) * light[:, None]).astype(np.uint8)
    lowest, depths = mesh.xyz[mesh.triangles, 2].min(axis=1).round(1), seen[mesh.triangles, 2].mean(axis=1)
    order = np.lexsort((depths, lowest))
    order = order[normals[order] @ _VIEW[2] > 0]
    paths = "".join(f'<path color="#{colours[t].tobytes().hex()}" d="{_path([corners[t]])}"/>' for t in order)
    return f'<svg class="solid" role="img" aria-label="The starter" viewBox="0 0 {_SIDE} {_SIDE}">{paths}</svg>'
