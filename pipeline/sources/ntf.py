"""Ordnance Survey Land-Line tiles in NTF. Its feature codes serve as layers."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.files import marked_encoding, read_whole
from pipeline.sources.geometry import arc_through
from pipeline.sources.layer import Layer, Row, layer_of
from pipeline.sources.reading import Reading

_VOLUME, _TILE, _POINT, _GEOMETRY, _LINE, _END = "01", "07", "15", "21", "23", "99"
_OUTLINES = ("0001", "0004")  # on the ground, and overhead
_INDICATOR = "0321"


class _Tile(NamedTuple):
    name: str
    digits: int  # of one coordinate
    unit: float  # metres
    origin: tuple[int, int]


def read_ntf(path: Path, reading: Reading) -> list[Layer]:
    shapes, ids = [], []
    rows: list[Row] = []
    codes: dict[str, int] = {}
    tile = owner = None
    for line, record in _records(path):
        kind = record[:2]
        try:
            if kind == _TILE:
                origin = int(record[46:56]), int(record[56:66])
                tile = _Tile(record[2:12].strip(), int(record[14:19]) or 10, int(record[20:30]) / 1000, origin)
            elif kind == _GEOMETRY and owner is not None:
                if tile is None:
                    raise ValueError
                shapes.append(_geometry(record, tile))
                ids.append(f"{tile.name}/{'point' if owner[:2] == _POINT else 'line'}/{int(owner[2:8])}")
                rows.append({"feat_code": owner[16:20], "tile": tile.name})
                codes[owner[16:20]] = max(codes.get(owner[16:20], 0), int(owner[:2] == _LINE))
        except (ValueError, shapely.errors.ShapelyError) as error:
            raise InputError(f"{path}: line {line} is not a sound NTF record: {record[:40]!r}") from error
        owner = record if kind in (_POINT, _LINE) else None
    # A tile may well lack a code that its neighbours have.
    known = dict.fromkeys((*_OUTLINES, _INDICATOR), 1) | dict.fromkeys(reading.layers * reading.one_of_several, 1)
    chosen = [*(reading.named(path, known | {_INDICATOR: 0} | codes) or _OUTLINES), _INDICATOR]
    layer = layer_of(path, shapes, rows, "EPSG:27700", ids=ids, loose=True, names=tuple(codes.keys() & chosen))
    return [layer.take(np.nonzero([row["feat_code"] in chosen for row in rows])[0])]


def _records(path: Path) -> Iterator[tuple[int, str]]:
    """Records and the lines they begin on. A line ends in 1% if the next, which begins with 00, continues it."""
    data = read_whole(path)
    text = data.decode(marked_encoding(data) or "latin-1", "replace")
    if not text.lstrip().startswith(_VOLUME):
        raise InputError(f"{path}: is not Ordnance Survey NTF, although it is named like it")
    pieces: list[str] = []
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if not (line := line.rstrip()):
            continue
        if line[-2:] not in ("0%", "1%") or bool(pieces) != line.startswith("00"):
            raise InputError(f"{path}: line {number} is not a sound NTF record: {line[:40]!r}")
        pieces.append(line[2 if pieces else 0 : -2])
        if line.endswith("0%"):
            if pieces[0].startswith(_END):
                return
            yield number + 1 - len(pieces), "".join(pieces)
            pieces = []
    raise InputError(f"{path}: is cut short: it lacks the record that ends an NTF file")


def _geometry(record: str, tile: _Tile) -> shapely.Geometry:
    kind, count, n = record[8:9], int(record[9:13]), tile.digits
    starts = range(13, 13 + count * (2 * n + 1), 2 * n + 1)  # a quality mark follows each point
    if not starts or starts[-1] + 2 * n > len(record) or kind not in ("1", "2", "3", "4", "5"):
        raise ValueError
    xy = np.array([(int(record[i : i + n]), int(record[i + n : i + 2 * n])) for i in starts]) * tile.unit + tile.origin
    if kind == "1":
        return shapely.Point(xy[0])
    return shapely.LineString(arc_through(xy) if kind == "5" else xy if count > 1 else xy[[0, 0]])
