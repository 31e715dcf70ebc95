"""The placement table as CSV: one row for each placement of a mesh."""

import csv
import io
import json
import re
from pathlib import Path

import numpy as np

from pipeline.exports.attributes import dates_of
from pipeline.exports.library import Library
from pipeline.files import replacing
from pipeline.models.names import shape_name
from pipeline.pack import Pack

_PLACE = ("x", "y", "z", "rotation", "scale_x", "scale_y", "scale_z", "mirror", "lift", "foot", "offsets")
_COLUMNS = ("template", "shape", *_PLACE, "year_from", "year_to", "option", "id", "name")
MARK = ",".join(_COLUMNS).encode()
_STRAIGHT = 5e-4  # metres; smaller offsets are left out


def write_table(pack: Pack, library: Library, path: Path) -> None:
    ids, names, text = [*pack.texts("id"), ""], [*pack.texts("name"), ""], io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for piece in library.pieces:
        shape = shape_name(piece.shape) if piece.shape >= 0 else ""
        for i, (placed, building) in enumerate(zip(piece.placed, piece.buildings, strict=True)):
            bends = np.zeros(1) if piece.offsets is None else piece.offsets[i].round(4) + 0.0
            offsets = json.dumps(bends.tolist(), separators=(",", ":")) if abs(bends).max() > _STRAIGHT else ""
            first, last, option = dates_of(pack, piece.presence[i]).values()
            pose = [*_fixed(placed["position"], 4), *_fixed([np.degrees(placed["heading"])], 5)]
            pose += [*_fixed(abs(placed["scale"]), 6), str(int(placed["scale"][1] < 0))]
            pose += _fixed([placed["lift"], placed["foot"]], 4)
            texts = map(_as_text, (option or "", ids[building], names[building]))
            writer.writerow([_as_text(piece.name), shape, *pose, offsets, first, last, *texts])
    with replacing(path) as stream:
        stream.write(text.getvalue().encode())


def _fixed(numbers: np.ndarray | list[float], places: int) -> list[str]:
    return [f"{float(number):z.{places}f}" for number in numbers]


def _as_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula. Readers drop one that comes first."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("'", "\t", "\r", "\n"))
    return "'" + text if risky and not re.fullmatch(r"-\d+", text) else text
