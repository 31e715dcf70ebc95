"""Panda3D and PyVista, drawing a flattened export as well as their plain means allow.

Each gets the file's own vertices, normals and colours, a node a map cell so that it can cull, back faces culled,
one sun, no anti-aliasing, no textures and no shadows. A frame ends when the driver has finished it.
"""

import ctypes
import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from viewer.camera import FIELD_OF_VIEW, Camera

_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
_FLIP, _UP = np.array([[1, -1, 1], [0, 0, 1]], np.float32)
_SUN, _NEAR, _FAR = (0.5, 0.4, -0.75), 1.0, 30_000.0


class Cell(NamedTuple):
    """With z up again."""

    points: np.ndarray
    normals: np.ndarray
    colours: np.ndarray
    triangles: np.ndarray


def read_cells(path: Path) -> Iterator[Cell]:
    """One mesh a node, its materials merged: a draw a cell is the peers' best case."""
    data = np.memmap(path, np.uint8, "r")
    (length,) = struct.unpack("<I", data[12:16].tobytes())
    gltf, body = json.loads(data[20 : 20 + length].tobytes()), data[28 + length :]

    def column(number: int) -> np.ndarray:
        accessor = gltf["accessors"][number]
        view, kind = gltf["bufferViews"][accessor["bufferView"]], np.dtype(_TYPES[accessor["componentType"]])
        width, offset = _WIDTHS[accessor["type"]], view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        strides = view.get("byteStride", width * kind.itemsize), kind.itemsize
        values: np.ndarray = np.ndarray((accessor["count"], width), kind, body, offset, strides)
        return values / np.float32(np.iinfo(kind).max) if accessor.get("normalized") else values

    for node in gltf["nodes"]:
        parts, count = [], 0
        for primitive in gltf["meshes"][node["mesh"]]["primitives"] if "mesh" in node else ():
            names = primitive["attributes"]
            points = column(names["POSITION"])[:, [0, 2, 1]] * _FLIP
            # Where the file leaves normals to the reader, the peers are spared the vertices that those would add.
            normals = column(names["NORMAL"])[:, [0, 2, 1]] * _FLIP if "NORMAL" in names else 0 * points + _UP
            colours = np.full((len(points), 4), 255, np.uint8)
            colours[:, :3] = 255 * np.sqrt(column(names["COLOR_0"])[:, :3]) if "COLOR_0" in names else 160
            parts.append(
                Cell(points, normals, colours, column(primitive["indices"]).reshape(-1, 3).astype(np.uint32) + count)
            )
            count += len(points)
        if parts:
            yield Cell(*(np.ascontiguousarray(np.concatenate(arrays)) for arrays in zip(*parts, strict=True)))


def _finish() -> None:
    ctypes.CDLL("libGL.so.1").glFinish()


class Panda:
    def __init__(self, path: Path, size: tuple[int, int]) -> None:
        from panda3d import core

        settings = f"load-display p3headlessgl\nwindow-type offscreen\nwin-size {size[0]} {size[1]}\nsync-video 0"
        core.load_prc_file_data(
            "", f"{settings}\naudio-library-name null\nframebuffer-multisample 0\nnotify-level error"
        )
        from direct.showbase.ShowBase import ShowBase

        self._base = base = ShowBase()
        base.disable_mouse()
        base.camLens.set_min_fov(np.degrees(FIELD_OF_VIEW))
        base.camLens.set_aspect_ratio(size[0] / size[1])
        base.camLens.set_near_far(_NEAR, _FAR)
        for cell in read_cells(path):
            records = np.zeros(len(cell.points), [("point", "f4", 3), ("normal", "f4", 3), ("colour", "u1", 4)])
            records["point"], records["normal"], records["colour"] = cell[:3]
            vertices = core.GeomVertexData("cell", core.GeomVertexFormat.get_v3n3c4(), core.Geom.UH_static)
            vertices.modify_array_handle(0).copy_data_from(records.view(np.uint8))
            triangles = core.GeomTriangles(core.Geom.UH_static)
            triangles.set_index_type(core.Geom.NT_uint32)
            triangles.modify_vertices().modify_handle().copy_data_from(cell.triangles.reshape(-1).view(np.uint8))
            geom, node = core.Geom(vertices), core.GeomNode("cell")
            geom.add_primitive(triangles)
            geom.set_bounds_type(core.BoundingVolume.BT_box)
            node.add_geom(geom)
            node.set_bounds_type(core.BoundingVolume.BT_box)
            base.render.attach_new_node(node)
        sun, sky = core.DirectionalLight("sun"), core.AmbientLight("sky")
        sun.direction, sun.color, sky.color = _SUN, (0.6, 0.6, 0.6, 1), (0.45, 0.45, 0.45, 1)
        for light in (sun, sky):
            base.render.set_light(base.render.attach_new_node(light))
        base.render.set_attrib(core.ColorAttrib.make_vertex())
        base.render.prepare_scene(base.win.get_gsg())

    def draw(self, camera: Camera) -> None:
        self._base.camera.set_pos_hpr(tuple(camera.eye), (-np.degrees(camera.heading), np.degrees(camera.pitch), 0))
        self._base.graphics_engine.render_frame()
        _finish()

    def save(self, path: Path) -> None:
        self._base.win.save_screenshot(str(path))


class PyVista:
    def __init__(self, path: Path, size: tuple[int, int]) -> None:
        import pyvista

        self._plotter: Any = pyvista.Plotter(off_screen=True, window_size=list(size), lighting="none")
        plotter = self._plotter
        plotter.disable_anti_aliasing()
        plotter.add_light(pyvista.Light(position=tuple(-np.array(_SUN)), intensity=0.6, light_type="scene light"))
        for cell in read_cells(path):
            mesh = pyvista.PolyData.from_regular_faces(cell.points, cell.triangles.astype(np.int64))
            mesh.point_data["colour"], mesh.point_data.active_normals = cell.colours[:, :3], cell.normals
            mapper = pyvista.DataSetMapper(mesh)
            mapper.SetColorModeToDirectScalars()
            mapper.StaticOn()
            actor = pyvista.Actor(mapper)
            actor.prop.culling, actor.prop.ambient = "back", 0.45
            plotter.renderer.AddActor(actor)
        plotter.camera.view_angle = np.degrees(FIELD_OF_VIEW)
        plotter.show(auto_close=False)

    def draw(self, camera: Camera) -> None:
        own, (_, up, forward) = self._plotter.camera, camera.axes()
        own.SetPosition(*camera.eye)
        own.SetFocalPoint(*(camera.eye + forward))
        own.SetViewUp(*up)
        own.SetClippingRange(_NEAR, _FAR)
        self._plotter.render_window.Render()
        self._plotter.render_window.WaitForCompletion()

    def save(self, path: Path) -> None:
        self._plotter.screenshot(str(path))
