"""Footprints as closed DXF polylines in metres, with their attributes as extended data."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.exports.attributes import buildings_of
from pipeline.exports.grid import epsg_of, frame_of
from pipeline.exports.selection import Selection
from pipeline.files import replacing
from pipeline.models.sites import drawn_outlines
from pipeline.pack import Pack

_APPLICATION = "CITY_VIEW"
_METRES = 6
_LAYERS = {"BUILDINGS": 7, "COURTYARDS": 8}  # and their colours
_PIECE = 60  # characters in one string of extended data, which holds 255 bytes


class Drawing:
    """It can be saved again and again, which is far quicker than starting a new one."""

    def __init__(self, where: Path, notes: dict[str, str]) -> None:
        try:
            from ezdxf.filemanagement import new
        except ModuleNotFoundError as error:
            raise InputError(f"{where}: writing DXF needs an extra: pip install 'city-view[cad]'") from error
        self._document = new("R2010", units=_METRES)
        self._document.appids.add(_APPLICATION)
        for name, colour in _LAYERS.items():
            self._document.layers.add(name, color=colour)
        for key, text in notes.items():
            self._document.header.custom_vars.append(key, _escaped(text[: _PIECE * 4]))
        self._corners: list[Floats] = []

    def add(self, rings: list[Floats], elevation: float, attributes: dict[str, Any]) -> None:
        """The first ring is the outside. Each attribute is its name, then its value."""
        data: list[tuple[int, object]] = []
        for key, value in attributes.items():
            if isinstance(value, str):
                pieces = [(1000, _escaped(value[i : i + _PIECE])) for i in range(0, len(value), _PIECE)]
                data += [(1002, "{"), (1000, key), *pieces[:20], (1002, "}")]
            elif value is not None:
                data += [(1002, "{"), (1000, key), (1040 if isinstance(value, float) else 1071, value), (1002, "}")]
        for number, ring in enumerate(rings):
            where = {"layer": list(_LAYERS)[number > 0], "elevation": elevation}
            line = self._document.modelspace().add_lwpolyline(ring.round(4).tolist(), close=True, dxfattribs=where)
            line.set_xdata(_APPLICATION, data)
        self._corners.append(rings[0])

    def save(self, path: Path) -> None:
        """It opens zoomed to its content, and is empty afterwards."""
        corners, space = np.concatenate(self._corners or [np.eye(2)]), self._document.modelspace()
        low, high = corners.min(axis=0), corners.max(axis=0)
        space.reset_extents((*low, 0), (*high, 0))
        self._document.set_modelspace_vport(1.2 * float((high - low).max()), tuple((low + high) / 2))
        text = io.StringIO()
        self._document.write(text)
        with replacing(path) as stream:
            stream.write(text.getvalue().encode())
        space.delete_all_entities()
        self._document.entitydb.purge()
        self._corners = []


def _escaped(text: str) -> str:
    """A line break would end the value. DXF spells control characters with a caret, and others as \\U+ and a number."""
    text = re.sub(r"[\x00-\x1f^]", lambda found: "^ " if found[0] == "^" else "^" + chr(ord(found[0]) + 64), text)
    return re.sub(r"\\(?=[UM]\+)|[\x85\u2028\u2029]", lambda found: f"\\U+{ord(found[0]):04X}", text)


def export_dxf(pack: Pack, path: Path, selection: Selection) -> None:
    (code, target), outlines = epsg_of(pack), drawn_outlines(pack.sections)
    outlines = outlines.moved(frame_of(pack).from_local(outlines.xy, target))
    notes = {"title": pack.about.title, "credit": pack.about.credit, "crs": f"EPSG:{code}" if code else ""}
    drawing = Drawing(path, {key: text for key, text in notes.items() if text})
    for bodies, attributes in buildings_of(pack, selection.bodies):
        for body in bodies:
            drawing.add(outlines.rings(body), round(float(pack["bodies"]["base"][body]), 3), attributes)
    drawing.save(path)
