"""Models as programs write them, what is said of bad ones, and stand-ins."""

import base64
import io
import json

import numpy as np
import pytest
import trimesh
from PIL import Image

from pipeline.models.binding import bind_around
from pipeline.models.casting import facing
from pipeline.models.check import misfit_of, stretched
from pipeline.models.mesh import Material, ModelError, doubled_areas, plain_model
from pipeline.models.read import read_model
from pipeline.models.standin import stand_in
from tests.checkers import volume
from tests.towns import block, write_model

OBJ = "# Tür\nmtllib my house.mtl\nv 0 0 0\nv 4 0 0\nv 4 3 0\nv 0 3 0\nvt 0 0\nvt 1 0.25\nusemtl brick\nf 1/1 2/2 -2/2 \\\n -1/1\n"
OUTLINE = np.array([[-7, -4], [7, -4], [7, 4], [-7, 4.0]])


def read(path):
    said = []
    return read_model(path, said.append), said


def area(model):
    return np.linalg.norm(doubled_areas(model.xyz, model.triangles), axis=1).sum() / 2


def as_model(mesh):
    return plain_model(np.array(mesh.vertices), np.array(mesh.faces), 0, [Material()])


def write_gltf(path, **changes):
    """A square of 2 m as a strip, interleaved with bytes of colour, under two nodes that mirror, scale and move it."""
    rows = np.zeros(4, [("xyz", "<f4", 3), ("colour", "u1", 4), ("uv", "<f4", 2)])
    rows["xyz"], rows["colour"], rows["uv"] = [[0, 0, 0], [2, 0, 0], [0, 2, 0], [2, 2, 0]], (255, 51, 0, 255), (1, 0)
    columns = [(0, 5126, "VEC3"), (12, 5121, "VEC4"), (16, 5126, "VEC2")]
    moved = {"KHR_texture_transform": {"scale": [2, 2], "offset": [0.5, 0], "rotation": np.pi / 2}}
    document = {
        "asset": {"version": "2.0"},
        "nodes": [{"children": [1], "translation": [10, 0, 0]}, {"mesh": 0, "scale": [-1, 3, 1]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "COLOR_0": 1, "TEXCOORD_0": 2}, "mode": 5, "material": 0}]}],
        "materials": [{"alphaMode": "MASK", "pbrMetallicRoughness": {"baseColorTexture": {"index": 0, "extensions": moved}}}],
        "textures": [{"source": 0}],
        "images": [{"uri": "old%20wall.png"}],
        "accessors": [{"bufferView": 0, "byteOffset": at, "componentType": kind, "type": form, "count": 4, "normalized": kind == 5121} for at, kind, form in columns],
        "bufferViews": [{"buffer": 0, "byteLength": 96, "byteStride": 24}],
        "buffers": [{"uri": "data:application/octet-stream;base64," + base64.b64encode(rows.tobytes()).decode()}],
    }  # fmt: skip
    path.write_text(json.dumps(document | changes))
    return path


@pytest.mark.parametrize("name", ["a.glb", "a.obj"])
def test_another_programs_model_comes_in_upright_with_its_texture(tmp_path, name):
    model, said = read(write_model(tmp_path / name, block(4, 2, 9).apply_translation((0, 5, 0))))
    assert (model.bounds.tolist(), said) == ([[-2, 4, 0], [2, 6, 9]], [])
    assert volume(model.xyz[model.triangles]) == pytest.approx(72)
    assert Image.open(io.BytesIO(model.materials[0].picture)).getpixel((0, 0)) == (200, 30, 30)


def test_gltf_nodes_strips_colours_and_texture_transforms(tmp_path):
    (tmp_path / "Textures").mkdir()
    Image.new("RGBA", (4096, 8)).save(tmp_path / "Textures/Old Wall.PNG")
    model, said = read(write_gltf(tmp_path / "a.gltf"))
    assert (model.bounds.tolist(), said) == ([[8, 0, 0], [10, 0, 6]], [])
    assert doubled_areas(model.xyz, model.triangles).tolist() == [[0, -12, 0]] * 2
    assert (model.tints[0], model.uv[0]) == (pytest.approx([1, 0.2, 0]), pytest.approx([0.5, -2], abs=1e-5))
    assert (Image.open(io.BytesIO(model.materials[0].picture)).size, model.materials[0].cut_out) == ((2048, 4), True)


@pytest.mark.parametrize(
    ("uri", "cause"),
    [
        ("lost.png", "texture lost.png is missing"),
        ("https://example.org/a.png", "not a local file"),
        ("a.gltf", "cannot be read as a picture"),
    ],
)
def test_a_model_without_its_texture_is_drawn_plain(tmp_path, uri, cause):
    model, (said,) = read(write_gltf(tmp_path / "a.gltf", images=[{"uri": uri}]))
    assert (cause in said, model.materials[0].picture, area(model)) == (True, b"", 12)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"extensionsRequired": ["KHR_draco_mesh_compression"]}, "without compression"),
        ({"asset": {"version": "1.0"}}, "glTF 2.0"),
        ({"buffers": [{"uri": "a.bin"}]}, "buffer a.bin is missing"),
        ({"buffers": [{"uri": "data:,AAAA"}]}, "shorter"),
        ({"scenes": [{"nodes": [0]}], "nodes": [{"children": [0]}]}, "its own"),
        ({"nodes": [{"mesh": 7}]}, r"meshes\[7\]"),
        ({"nodes": [{}]}, "no faces"),
        ({"nodes": [{"mesh": 0, "scale": [0, 0, 0]}]}, "no face with an area"),
        ({"accessors": [{"componentType": 5126, "type": "VEC3", "count": 10**12}]}, "decimate"),
        ({"meshes": "none"}, "not valid glTF"),
    ],
)
def test_bad_gltf_says_why(tmp_path, changes, cause):
    with pytest.raises(ModelError, match=cause):
        read(write_gltf(tmp_path / "a.gltf", **changes))


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("cp1252", "\r"), ("utf-16", "\r\n")]
)
def test_obj_as_programs_save_it(tmp_path, encoding, newline):
    (tmp_path / "a.obj").write_text(OBJ.replace("v 4 0", "\tv\t4  0"), encoding, newline=newline)
    (tmp_path / "my house.mtl").write_text(
        "newmtl brick\nKd .5 .5 .5\nmap_Kd -s 2 2 1 -bm 1 C:\\Art\\Tür 1.tga\n", encoding, newline=newline
    )
    Image.new("RGB", (2, 2)).save(tmp_path / "Tür 1.tga")
    model, said = read(tmp_path / "a.obj")
    (material,) = model.materials
    assert (area(model), said, material.colour, material.picture[:4]) == (12, [], (1, 1, 1), b"\x89PNG")
    assert model.uv[model.xyz[:, 0].argmax()].tolist() == [2, 0.5]


@pytest.mark.parametrize(("head", "red"), [("# Blender 4.2 MTL File", 0.5), ("# SketchUp", 0.214)])
def test_obj_colours_are_linear_only_from_blender(tmp_path, head, red):
    (tmp_path / "a.obj").write_text(OBJ)
    (tmp_path / "my house.mtl").write_text(f"{head}\nnewmtl brick\nKd 0.5 0 1\n")
    assert read(tmp_path / "a.obj")[0].materials[0].colour == pytest.approx((red, 0, 1), abs=1e-3)


@pytest.mark.parametrize(
    ("corners", "wanted"),
    [("4 2,2 2,2 4,0 4,0 0,4 0", 12), ("0 0,6 0,6 6,0 6,0 0,2 2,2 4,4 4,4 2,2 2", 32), ("4 0,0 0,0 4,2 4,2 2,4 2", 12)],
)
def test_concave_faces_and_faces_with_holes(tmp_path, corners, wanted):
    points = corners.split(",")
    (tmp_path / "a.obj").write_text(
        "".join(f"v {xy} 1\n" for xy in points) + "f " + " ".join(map(str, range(1, len(points) + 1)))
    )
    assert area(read(tmp_path / "a.obj")[0]) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("v 4 3 0", "v 4,5 3 0", "line 5.*with a point"),
        ("2/2", "9/2", "does not exist"),
        ("2/2", "0/2", "not valid OBJ"),
        ("f 1", "l 1", "no faces"),
    ],
)
def test_bad_obj_says_why(tmp_path, old, new, cause):
    (tmp_path / "a.obj").write_text(OBJ.replace(old, new, 1))
    with pytest.raises(ModelError, match=cause):
        read(tmp_path / "a.obj")


def test_obj_without_its_library_or_with_a_corner_that_is_no_number(tmp_path):
    (tmp_path / "a.obj").write_text(OBJ + "v nan 0 0\nf 1 2 5\n")
    model, said = read(tmp_path / "a.obj")
    assert (area(model), "my house.mtl is missing" in said[0], "1 of its triangles" in said[1]) == (12, True, True)


@pytest.mark.parametrize(
    ("matrix", "shift", "cause"),
    [
        (np.eye(3) * 1000, 0, "seems to be in millimetres:"),
        (np.eye(3) / 0.3048, 0, "seems to be in feet:"),
        (np.eye(3) / 0.0254, 0, "seems to be in inches:"),
        (np.eye(3) / 100, 0, "seems to be 100 times too small:"),
        (np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0.0]]), 0, "seems to have z up, where glTF and OBJ have y up:"),
        (np.array([[100, 0, 0], [0, 0, -100], [0, 100, 0.0]]), 0, "seems to be in centimetres, and seems to have z up"),
        (np.eye(3), np.array([30, 40, 0]), "lies 50.0 m from its origin:"),
    ],
)
@pytest.mark.parametrize("height", [4, 8, 20])
def test_the_cause_of_a_misfit_is_named_and_mended(matrix, shift, cause, height):
    model = as_model(block(14.6, 8.6, height))
    assert misfit_of(model, OUTLINE) is None
    misfit = misfit_of(model.transformed(matrix, shift), OUTLINE)
    assert misfit.cause.startswith(cause)
    assert misfit.mended.bounds == pytest.approx(model.bounds)


def test_porches_cellars_and_towers_are_no_misfit():
    porch, cellar = block(4, 3, 3).apply_translation((0, -5.5, 0)), block(14, 8, 3).apply_translation((0, 0, -3))
    assert misfit_of(as_model(block(14, 8, 9) + porch + cellar), OUTLINE) is None
    assert misfit_of(as_model(block(12, 7, 60)), OUTLINE) is None
    assert "does not match" in misfit_of(as_model(block(14, 8, 1e5)), OUTLINE).cause


def test_a_stretched_model_has_its_walls_on_the_outline_and_its_roof_beyond():
    model = stretched(as_model(block(0.5, 1, 0.6) + block(0.6, 1.1, 0.2).apply_translation((0, 0, 0.6))), OUTLINE, 10)
    assert model.bounds == pytest.approx(np.array([[-7.7, -4.8, 0], [7.7, 4.8, 10]]))


def test_points_outside_move_with_the_nearest_wall():
    corners, weights = bind_around(OUTLINE, np.array([[0, 1, 2], [0, 2, 3]]), np.array([[3.5, -5], [9, 9], [1, 2.0]]))
    assert (OUTLINE[corners] * weights[..., None]).sum(axis=1) == pytest.approx(np.array([[3.5, -4], [7, 4], [1, 2]]))


def test_a_stand_in_keeps_the_form_of_a_model_of_loose_parts():
    knobs = [trimesh.creation.icosphere(1, 0.1).apply_translation((x, -4, z)) for x in range(-6, 7) for z in (2, 5)]
    model = as_model(trimesh.util.concatenate([block(14, 8, 9).subdivide().subdivide(), *knobs]))
    cheap, detail = stand_in(model)
    assert len(cheap.triangles) <= 0.15 * len(model.triangles)
    assert cheap.bounds == pytest.approx(model.bounds, abs=0.15)
    assert (area(cheap), detail < 2) == (pytest.approx(620, rel=0.03), True)
    assert stand_in(as_model(block(14, 8, 9))) is None


@pytest.mark.parametrize("name", ["church", "home_A"])
def test_the_shared_models_read_alike_as_gltf_and_obj(shared_data, name):
    (first, said), (second, more) = (
        read(shared_data / f"models/building_{name}_red.{kind}") for kind in ("gltf", "obj")
    )
    assert (said, more, first.materials[0].picture) == ([], [], second.materials[0].picture)
    assert (first.bounds, area(first)) == (
        pytest.approx(second.bounds, abs=1e-5),
        pytest.approx(area(second), rel=1e-3),
    )


@pytest.mark.parametrize("street", [0, 2])
def test_a_models_front_takes_the_best_wall(street):
    box = OUTLINE @ [1, 1j]
    (corners,), mirrored = facing(box, box[None], np.eye(4)[[street]], 0.04)
    assert (corners.tolist(), mirrored[0]) == (np.roll(box, -street).tolist(), False)


def test_a_model_is_not_turned_to_the_street_if_that_would_fold_it():
    """Both ends have a kink. The cage has a thin triangle at one, and the other bends inward."""
    outline = np.array([-10 - 2j, 10 - 2j, 10.4 - 1.7j, 10.41 - 1.4j, 10 + 2j, -10 + 2j, -10.1 + 1.7j, -10.41 + 1.4j])
    assert (facing(outline, outline[None], np.eye(8)[[4]], 0.04)[0] == outline).all()
