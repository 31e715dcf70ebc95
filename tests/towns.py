"""A small town with one of everything that an export or a model must cope with."""

import numpy as np
import shapely
import trimesh
from PIL import Image
from shapely import affinity

from tests.support import COURT, EAST, ELL, NORTH, RECTANGLE, TEE, build_town, placed

ODD_ID, ODD_NAME = '=a/b #\\"\n,é', '=1+1 "Zum Bären" </td>\\ \n; [b] ^J \\U+0041'
_ROOFS = {"roof:shape": "gabled"}
SCENE = {
    **{f"house-{i}": (placed(affinity.scale(RECTANGLE, 1 + i / 30, 1), 0, 14 * i, 3 * i), _ROOFS | {"height": 8 + i}) for i in range(4)},
    "skew": (shapely.Polygon([(30, 0), (45, 0), (44, 8), (30.5, 9)]), _ROOFS | {"height": 10}),
    "ell": (placed(ELL, 30, 20), {"height": 9, "roof:shape": "hipped"}),
    "ell-bent": (placed(affinity.skew(ELL, 4, 2), 60, 20, 10), {"height": 12, "roof:shape": "hipped"}),
    "ell-mirror": (placed(ELL, 115, 20, 20, mirror=True), {"height": 11, "roof:shape": "hipped"}),
    "way/7": (placed(COURT, 30, 55, 15), {"height": 14, "name": "Hof"}),
    "twins": (shapely.MultiPolygon([placed(TEE, 70, 60), placed(shapely.Point(0, 0).buffer(4, 2), 104, 66)]), {"height": 7}),
    "gone": (placed(RECTANGLE, 60, 0), _ROOFS | {"height": 7, "start_date": "1700", "end_date": "1850"}),
    "new": (placed(RECTANGLE, 61, 0), _ROOFS | {"height": 15, "start_date": "1850"}),
    ODD_ID: (placed(COURT, 125, 55, scale=0.7), {"height": 6, "name": ODD_NAME}),
}  # fmt: skip


def build_scene(folder, scene=SCENE, **settings):
    """With two shapes, a rectangle and an L, so that some buildings are bent."""
    return build_town(folder, scene, **{"max_shapes": 2} | settings)


def write_slope(path):
    """Ground that rises 1 in 12 to the east."""
    rows = "\n".join(" ".join(str(100 + column * 10 / 12) for column in range(60)) for _ in range(60))
    path.write_text(f"ncols 60\nnrows 60\nxllcorner {EAST - 200}\nyllcorner {NORTH - 200}\ncellsize 10\n{rows}\n")
    return path


def write_model(path, mesh, colour=(200, 30, 30), y_up=True):
    """Through trimesh, with a texture of one colour. `mesh` has z up."""
    mesh = trimesh.Trimesh(
        mesh.vertices[:, [0, 2, 1]] * (1, 1, -1) if y_up else mesh.vertices, mesh.faces, process=False
    )
    material = trimesh.visual.material.SimpleMaterial(Image.new("RGB", (4, 4), colour), diffuse=(255, 255, 255, 255))
    mesh.visual = trimesh.visual.TextureVisuals(np.full((len(mesh.vertices), 2), 0.5), material)
    path.parent.mkdir(exist_ok=True, parents=True)
    mesh.export(path)
    return path


def block(width, depth, height):
    return trimesh.creation.box(bounds=[[-width / 2, -depth / 2, 0], [width / 2, depth / 2, height]])
