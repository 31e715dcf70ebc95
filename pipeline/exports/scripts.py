"""Scripts that fill a Blender or 3ds Max scene from a placement table and a library of meshes beside them."""

import inspect
from pathlib import Path

from pipeline.arrays import as_points
from pipeline.bake import shape_outline
from pipeline.exports import gltf, obj, table
from pipeline.exports.companions import companion
from pipeline.exports.glb import place_of
from pipeline.exports.library import Library
from pipeline.files import replacing
from pipeline.models import binding
from pipeline.pack import Pack
from pipeline.resources import ASSETS
from pipeline.terminal import Progress

_TABLE = ".placements.csv"


def export_blender(pack: Pack, library: Library, path: Path, progress: Progress) -> None:
    rows, meshes = companion(path, _TABLE, table.MARK), companion(path, ".templates.glb", gltf.MARK)
    bends = {
        piece.name: {
            "outline": as_points(shape_outline(pack.sections, piece.shape)).round(5).tolist(),
            "triangles": piece.cage.tolist(),
        }
        for piece in library.pieces
        if piece.cage is not None
    }
    templates = {
        piece.name: {"eaves": piece.eaves, "height": piece.height, "floor": piece.floor} | bends.get(piece.name, {})
        for piece in library.pieces
    }
    town = {"title": pack.about.title, "credit": pack.about.credit, "table": rows.name, "meshes": meshes.name}
    listed = "".join(f"    {name!a}: {entry!a},\n" for name, entry in templates.items())
    included = inspect.getsource(binding.bind_around) + "\n\n" + inspect.getsource(binding.eaves_shares)
    head, _, rest = _source("blender.py").partition("from pipeline.models.binding import bind_around, eaves_shares\n")
    tail = rest.partition("TEMPLATES: dict = {}\n")[2]
    with replacing(path) as stream:
        stream.write(f"{head}TOWN = {town!a}\nTEMPLATES = {{\n{listed}}}\n\n\n{included}{tail}".encode())
        with gltf.writing_glb(meshes, library.looks, pack.about.title, pack.about.credit, place_of(pack)) as glb:
            for piece in progress.each("Exporting", library.pieces):
                glb.node(piece.name, glb.mesh(piece.mesh()), extras={"template": piece.name})
            table.write_table(pack, library, rows)


def export_max(pack: Pack, library: Library, path: Path, progress: Progress) -> None:
    """No user's text enters the script: the two names are of plain letters."""
    rows, meshes = companion(path, _TABLE, table.MARK), companion(path, ".templates.obj", obj.MARK)
    script = _source("max.ms").replace('"TABLE"', f'"{rows.name}"').replace('"MESHES"', f'"{meshes.name}"')
    with replacing(path) as stream:
        stream.write(script.encode())
        painted = ((piece.mesh(), piece.name) for piece in progress.each("Exporting", library.pieces))
        objects = ((mesh._replace(buildings=0 * mesh.buildings), [name]) for mesh, name in painted)
        obj.write_obj(meshes, pack, library.looks, objects)
        table.write_table(pack, library, rows)


def _source(name: str) -> str:
    return (ASSETS / "scripts" / name).read_text(encoding="utf-8")
