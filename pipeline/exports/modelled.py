"""Artists' models as painted triangles."""

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.exports.painted import Look, Painted, joined, packed
from pipeline.exports.painter import face_normals
from pipeline.layout import NO_BODY
from pipeline.models.poses import posed
from pipeline.pack import Pack


class Modelled:
    def __init__(self, pack: Pack, first_look: int) -> None:
        self._pack, self.looks, self._first_looks = pack, list[Look](), list[int]()
        owner = pack["placements"]["body"]
        self.buildings = np.where(
            owner == NO_BODY, -1, pack["body_facts"]["building"].astype(int).take(owner, mode="clip")
        )
        for number, named in enumerate(pack.about.models):
            vertices, _ = self._mesh(number)
            brightest, pictures = np.zeros((len(named.materials), 3), np.uint8), list(map(pack.blob, named.pictures))
            np.maximum.at(brightest, vertices["material"], vertices["colour"])
            self._first_looks.append(first_look + len(self.looks))
            for m, colour in zip(named.materials, brightest.tolist(), strict=True):
                picture = b"" if m.picture is None else pictures[m.picture]
                self.looks.append(
                    Look(m.name, tuple(colour), picture, m.roughness, m.metallic, m.cut_out, two_sided=True)
                )

    def _mesh(self, model: int) -> tuple[np.ndarray, Ints]:
        (first, count), (lo, faces) = (self._pack["models"][name][model].tolist() for name in ("vertices", "triangles"))
        triangles = self._pack["model_triangles"][lo : lo + faces].astype(np.int64) - first
        return self._pack["model_vertices"][first : first + count], triangles

    def unbent(self, model: int, scale: Floats) -> Painted:
        """About its own origin."""
        vertices, triangles = self._mesh(model)
        normals = vertices["normal"] / scale
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
        return self._painted(model, vertices["position"] * scale, normals, triangles[:, :: int(np.sign(scale[1]))], -1)

    def placed(self, placements: Ints) -> list[Painted]:
        found = []
        for number in placements.tolist():
            placed = self._pack["placements"][number : number + 1]
            vertices, triangles = self._mesh(model := int(placed["model"][0]))
            (xyz,), (normals,) = posed(self._pack.sections, vertices, placed)
            triangles = triangles[:, :: int(np.sign(placed["scale"][0, 1]))]
            found.append(self._painted(model, xyz, normals, triangles, self.buildings[number]))
        return [joined(found)] if found else []

    def rigid(self, placements: Ints, within: float) -> Flags:
        """Which are only scaled, turned and moved."""
        pack, placed = self._pack, self._pack["placements"][placements]
        shapes = pack["models"]["shape"][placed["model"]]
        counts = np.append(np.diff(pack["shape_starts"]), 1)[shapes]
        bends = np.zeros(len(placed))
        for corner in range(counts.max(initial=0)):
            offsets = pack["offsets"][placed["first_offset"] + np.minimum(corner, counts - 1)]
            bends = np.maximum(bends, np.hypot(*(offsets * placed["scale"][:, :2]).T))
        return np.max([bends, abs(placed["lift"]), placed["foot"]], axis=0) < within

    def _painted(self, model: int, xyz: Floats, normals: Floats, triangles: Ints, building: int) -> Painted:
        vertices, _ = self._mesh(model)
        smooth = normals.any(axis=1)
        # glTF gives normals to all of a material's vertices or to none.
        lacking = ~smooth & np.isin(vertices["material"], vertices["material"][smooth])
        if lacking.any():
            flat = np.zeros_like(normals)
            flat[triangles] = face_normals(xyz, triangles)[:, None]
            normals = np.where(lacking[:, None], flat, normals)
        looks = vertices["material"].astype(np.int32) + self._first_looks[model]
        owner = np.full(len(xyz), building, np.int32)
        return Painted(
            xyz, normals.astype(np.float32), vertices["uv"], packed(vertices["colour"]), looks, owner, triangles
        )
