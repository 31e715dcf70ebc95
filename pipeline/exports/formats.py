"""Chooses the writer by the output's name."""

from pathlib import Path

from pipeline.errors import InputError
from pipeline.exports.detail import Detail
from pipeline.exports.selection import as_shown
from pipeline.pack import Pack
from pipeline.terminal import Progress

SUFFIXES = (".glb", ".obj", ".geojson")


def check_format(path: Path, flatten: bool) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: cannot be exported to; name a {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]} file")
    if flatten and path.suffix.lower() not in (".glb", ".obj"):
        raise InputError(f"{path}: --flatten applies to .glb files")


def export(pack: Pack, path: Path, detail: Detail, flatten: bool, progress: Progress) -> None:
    kind, wanted = path.suffix.lower(), as_shown(pack, None, None)
    progress.stage("Exporting")
    if kind == ".glb":
        from pipeline.exports.glb import export_glb

        export_glb(pack, path, wanted, detail, flatten, progress)
    elif kind == ".obj":
        from pipeline.exports.obj import export_obj

        export_obj(pack, path, detail)
    else:
        from pipeline.exports.geojson import export_geojson

        export_geojson(pack, path)
