"""Wavefront OBJ: one object a building, y up, with a material library and any models' textures beside it."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import numpy as np

from pipeline.exports.companions import companion
from pipeline.exports.detail import Detail
from pipeline.exports.painted import Look, Painted, channels_of, picture_type, weld, y_up
from pipeline.exports.selection import Selection
from pipeline.exports.town import BATCH, Town
from pipeline.files import replacing
from pipeline.pack import Pack
from pipeline.terminal import Progress, printable

MARK = b"# city-view\n"
Objects = tuple[Painted, Sequence[str]]  # with a name for each value of `buildings`
_COARSE = 0xF0F0F0  # a model's vertex colours become materials, so there must be few


def export_obj(pack: Pack, path: Path, selection: Selection, detail: Detail, progress: Progress) -> None:
    town = Town(pack, selection, detail, textured=False)
    write_obj(path, pack, town.looks, _town_objects(town, BATCH[detail], progress))


def _town_objects(town: Town, size: int, progress: Progress) -> Iterator[Objects]:
    ids, owners = town.pack.texts("id"), town.modelled.buildings[town.placements]
    of_body = town.building_of[town.bodies] // size
    batches = np.union1d(of_body, owners[owners >= 0] // size)
    progress.stage("Exporting", len(batches))
    for batch in batches:
        bodies = town.bodies[of_body == batch]
        yield town.bake(bodies, *town.fixtures(bodies), town.placements[owners // size == batch]), ids
        progress.advance(1)
    for number, placement in enumerate(town.placements[owners < 0], 1):
        yield town.modelled.placed(placement[None])[0], [f"landmark-{number}-{town.model_name(placement)}"]


def write_obj(path: Path, pack: Pack, looks: list[Look], batches: Iterable[Objects]) -> None:
    about, library = pack.about, companion(path, ".mtl", MARK)
    comments = [about.title, about.credit, f"Metres, y up, north is -z; origin {about.origin[0]} {about.origin[1]}"]
    if about.longitude_latitude:
        comments.append("The origin's longitude and latitude: {} {}".format(*about.longitude_latitude))
    writer = _Writer(looks)
    with replacing(path) as stream:
        # The full stop keeps a trailing backslash from continuing the comment onto the next line.
        stream.writelines([MARK, *(f"# {printable(comment)} .\n".encode() for comment in comments if comment)])
        stream.write(f"mtllib {library.name}\n".encode())
        for painted, names in batches:
            stream.writelines(text.encode() for text in writer.objects(painted, names))
        with replacing(library) as materials:
            materials.writelines([MARK, *(writer.material(paint, library).encode() for paint in sorted(writer.used))])


def plain_token(text: str) -> str:
    """The text, with what OBJ would read as a separator, comment or continuation percent-encoded."""
    return "".join(c if c.isprintable() and not c.isspace() and c not in "#\\%" else quote(c) for c in text)


class _Writer:
    """A *paint* is a look's number above a packed colour, and becomes a material."""

    def __init__(self, looks: list[Look]) -> None:
        self._looks, self.used = looks, set[int]()
        self._mapped = np.array([bool(look.picture) for look in looks])
        self._modelled = np.array([look.two_sided for look in looks])
        self._brightest = np.array([int.from_bytes(bytes(look.colour), "little") for look in looks])
        self._points = self._uvs = 1

    def objects(self, painted: Painted, names: Sequence[str]) -> Iterator[str]:
        columns = painted.looks, painted.colours, painted.buildings
        look, colour, owners = (column[painted.triangles[:, 2]].astype(np.int64) for column in columns)
        colour = np.where(self._modelled[look] & (colour != self._brightest[look]), colour & _COARSE | 0x080808, colour)
        listed = np.lexsort((paints := look << 32 | colour, owners))
        owners, paints, corners = owners[listed], paints[listed], painted.triangles[listed]
        xyz, vertex_owner, triangles = weld(painted.xyz, owners, corners)
        buildings = np.unique(owners)
        vertices = np.split(y_up(xyz), np.searchsorted(vertex_owner, buildings[1:]))
        faces = np.split(np.arange(len(owners)), np.searchsorted(owners, buildings[1:]))
        for building, points, own in zip(buildings, vertices, faces, strict=True):
            yield f"o {plain_token(names[building])}\n"
            yield "v %.5f %.5f %.5f\n" * len(points) % tuple(points.ravel().tolist())
            for group in np.split(own, np.nonzero(np.diff(paints[own]))[0] + 1):
                self.used.add(paint := int(paints[group[0]]))
                yield f"usemtl {self._name(paint)}\n"
                numbers, line = triangles[group] + self._points, "f %d %d %d\n"
                if self._mapped[paint >> 32]:
                    used, mapped = np.unique(corners[group], return_inverse=True)
                    yield "vt %.5f %.5f\n" * len(used) % tuple((painted.uv[used] * (1, -1) + (0, 1)).ravel().tolist())
                    numbers, line = np.dstack([numbers, mapped.reshape(-1, 3) + self._uvs]), "f %d/%d %d/%d %d/%d\n"
                    self._uvs += len(used)
                yield line * len(group) % tuple(numbers.ravel().tolist())
        self._points += len(xyz)

    def _name(self, paint: int) -> str:
        colour = channels_of(np.array([paint & 0xFFFFFF]))[0, :3].tobytes().hex()
        return f"{plain_token(self._looks[paint >> 32].name)}-{paint >> 32}-{colour}"

    def material(self, paint: int, library: Path) -> str:
        """Its entry in the library. A texture is written beside that, under a name that its content decides."""
        look, (red, green, blue, _) = self._looks[paint >> 32], channels_of(np.array([paint & 0xFFFFFF]))[0] / 255
        lines = [
            f"newmtl {self._name(paint)}",
            *([f"# properties {json.dumps(look.properties)}"] if look.properties else []),
        ]
        lines.append(f"Kd {red:.4f} {green:.4f} {blue:.4f}")
        if look.picture:
            name = f"{library.stem}-{hashlib.sha256(look.picture).hexdigest()[:12]}.{picture_type(look.picture)}"
            if not library.with_name(name).exists():
                with replacing(library.with_name(name)) as stream:
                    stream.write(look.picture)
            lines += [f"map_Kd {name}", *[f"map_d {name}"] * look.cut_out]
        return "\n".join(lines) + "\n\n"
