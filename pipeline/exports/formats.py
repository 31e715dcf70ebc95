"""Chooses the writer by the output's name. Each is imported on use."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import InputError
from pipeline.exports.detail import Detail
from pipeline.exports.selection import as_recorded, as_shown
from pipeline.pack import Pack
from pipeline.terminal import Progress

MESHES, _SCRIPTS, _DATA = (".glb", ".obj"), (".py", ".ms"), (".geojson", ".json", ".cityjson", ".dxf", ".csv")


class Request(NamedTuple):
    path: Path
    detail: Detail = "shell"
    flatten: bool = False
    year: int | None = None
    options: Mapping[str, str] | None = None

    @property
    def kind(self) -> str:
        return self.path.suffix.lower()

    def check(self) -> None:
        if self.kind not in (*MESHES, *_SCRIPTS, *_DATA):
            known = ".glb, .obj, .geojson, .city.json, .dxf, .csv, .py (Blender) or .ms (3ds Max)"
            raise InputError(f"{self.path}: cannot be exported to; name a {known} file")
        if self.detail not in ("shell", "full"):
            raise InputError(f"detail: {self.detail!r} is neither 'shell' nor 'full'")


def export(pack: Pack, request: Request, progress: Progress) -> None:
    """Meshes and scenes are of one moment in the town's history; data is of all, unless one is asked for."""
    path, kind = request.path, request.kind
    selection = (as_recorded if kind in _DATA else as_shown)(pack, request.year, request.options)
    progress.stage("Exporting")
    if kind == ".glb":
        from pipeline.exports.glb import export_glb

        export_glb(pack, path, selection, request.detail, request.flatten, progress)
    elif kind == ".obj":
        from pipeline.exports.obj import export_obj

        export_obj(pack, path, selection, request.detail, progress)
    elif kind == ".geojson":
        from pipeline.exports.geojson import export_geojson

        export_geojson(pack, path, selection)
    elif kind == ".dxf":
        from pipeline.exports.dxf import export_dxf

        export_dxf(pack, path, selection)
    elif kind in (".json", ".cityjson"):
        from pipeline.exports.cityjson import export_cityjson

        export_cityjson(pack, path, selection, progress)
    else:
        from pipeline.exports import scripts, table
        from pipeline.exports.library import Library

        if kind == ".csv":
            table.write_table(pack, Library(pack, selection), path)
        else:
            (scripts.export_blender if kind == ".py" else scripts.export_max)(
                pack, Library(pack, selection), path, progress
            )
