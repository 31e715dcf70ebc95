"""Runs under Blender's Python: opens a .glb or runs a scene script, and saves the triangles that are then shown.

python in_blender.py FILE OUT.npz [YOUR_OBJECT.glb]
"""

import runpy
import sys

import bpy
import numpy as np

source, output, *yours = sys.argv[1:]
bpy.ops.wm.read_factory_settings(use_empty=True)
for path in yours:
    bpy.ops.import_scene.gltf(filepath=path)
if source.endswith(".py"):
    runpy.run_path(source)
    runpy.run_path(source)
else:
    bpy.ops.import_scene.gltf(filepath=source)

graph, corners, names, meshes = bpy.context.evaluated_depsgraph_get(), [], [], []
for item in bpy.context.scene.objects:
    if item.type == "MESH" and (not yours or "template" in item):
        mesh = item.evaluated_get(graph).to_mesh()
        points, faces = np.empty(3 * len(mesh.vertices), np.float32), np.empty(3 * len(mesh.loop_triangles), np.int32)
        mesh.vertices.foreach_get("co", points)
        mesh.loop_triangles.foreach_get("vertices", faces)
        matrix = np.array(item.matrix_world)
        corners.append((points.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])[faces.reshape(-1, 3)])
        names.append(item.get("id", ""))
        meshes.append(item.data.name)
owners = np.repeat(np.arange(len(names)), [len(part) for part in corners])
np.savez(output, corners=np.concatenate(corners), owners=owners, names=names, meshes=meshes)
