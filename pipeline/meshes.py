"""Turns shells into the vertex and index buffers that the GPU draws."""

import numpy as np

from pipeline.arrays import Ints, owners_of, starts_of
from pipeline.compiled import compiled
from pipeline.layout import DISTINCT_VERTEX, FLOOR, TEMPLATE, TEMPLATE_VERTEX, WALL, set_ranges
from pipeline.roofs.shell import Shell
from pipeline.shapes.templates import Template


def _tags(labels: Ints) -> Ints:
    return labels[:, 1] + 256 * np.where(labels[:, 1] == WALL, np.maximum(labels[:, 2], 0), 0)


def template_sections(templates: list[Template]) -> dict[str, np.ndarray]:
    """Each vertex is stored with a twin, which a mirrored instance reads in its place.

    Mirroring turns every triangle inside out, and one draw cannot change its winding by instance.
    Faces are cut into quads and triangles whose twins are the same points in reverse order, so that
    mirrored instances come out facing outward and back faces can still be culled.
    """
    table = np.zeros(len(templates), TEMPLATE)
    vertices, triangles = [np.zeros((0, 2), TEMPLATE_VERTEX)], [np.zeros((0, 3), np.int64)]
    first_vertex = first_triangle = 0
    for row, template in zip(table, templates, strict=True):
        shell = template.shell
        sources, pieces, indices = _twinned(shell.triangles, shell.labels)
        records = np.zeros((len(sources), 2), TEMPLATE_VERTEX)
        records["position"] = shell.vertices[sources]
        records["weights"] = template.weights[sources, 1:]
        records["corners"][..., :3] = template.corners[sources]
        records["tag"] = _tags(shell.labels)[pieces, None]
        floor = int((shell.labels[:, 1] == FLOOR).sum())
        row["vertices"] = first_vertex, len(records)
        row["triangles"] = first_triangle, len(indices) - floor
        row["floor"] = first_triangle + len(indices) - floor, floor
        vertices.append(records)
        triangles.append(indices + first_vertex)
        first_vertex, first_triangle = first_vertex + len(records), first_triangle + len(indices)
    return {
        "templates": table,
        "template_vertices": np.concatenate(vertices),
        "template_triangles": np.concatenate(triangles),
    }


def _twinned(triangles: Ints, labels: Ints) -> tuple[Ints, Ints, Ints]:
    """For each new vertex, the shell's vertex and its twin, and the triangle it is from; and the indices."""
    corners, faces = triangles.tolist(), labels[:, 0].tolist()
    unused = {(faces[t], c[i], c[i - 2]): (t, c[i - 1]) for t, c in enumerate(corners) for i in range(3)}
    sources: list[tuple[int, int]] = []
    pieces, indices, done = [], [], set()
    for t, corner in enumerate(corners):
        if t in done:
            continue
        done.add(t)
        loop, first = corner, len(sources)
        for i in range(3):
            other, far = unused.get((faces[t], corner[i], corner[i - 1]), (t, 0))
            if other not in done:
                done.add(other)
                loop = [corner[i], corner[i - 2], corner[i - 1], far]
                break
        sources += [(loop[i], loop[-i]) for i in range(len(loop))]
        pieces += [t] * len(loop)
        indices += [(first, first + i, first + i + 1) for i in range(1, len(loop) - 1)]
    return np.array(sources), np.array(pieces), np.array(indices)


def distinct_sections(
    shells: list[Shell], bodies: np.ndarray, facts: np.ndarray, first_body: int, raised: np.ndarray
) -> dict[str, np.ndarray]:
    """One merged mesh of the bodies from `first_body` on. Their ranges are written into `facts`.

    A floor is drawn only under a `raised` body; the others are kept apart, for exports.
    """
    vertices, drawn, hidden = [np.zeros(0, DISTINCT_VERTEX)], [np.zeros((0, 3), np.uint32)], []
    counts = np.zeros((len(shells), 3), np.int64)
    first = 0
    for lo in range(0, len(shells), 4096):
        batch = shells[lo : lo + 4096]
        starts = starts_of([len(shell.vertices) for shell in batch])
        owner = np.repeat(np.arange(len(batch)), [len(shell.triangles) for shell in batch])
        labels = np.concatenate([shell.labels for shell in batch])
        triangles = np.concatenate([shell.triangles for shell in batch]) + starts[owner, None]
        shown = (labels[:, 1] != FLOOR) | raised[lo + owner]
        sources, tags = _carry_tags(triangles, np.where(shown, _tags(labels), -1), starts[-1])
        order = np.argsort(sources, kind="stable")
        triangles = (np.argsort(order)[triangles] + first).astype(np.uint32)
        points, body = (
            np.concatenate([shell.vertices for shell in batch])[sources[order]],
            owners_of(starts)[sources[order]],
        )
        records = np.zeros(len(order), DISTINCT_VERTEX)
        records["body"], records["tag"] = first_body + lo + body, np.maximum(tags[order], 0)
        own = bodies[records["body"]]
        records["position"][:, :2] = points[:, :2]
        records["position"][:, 2] = points[:, 2] * own["wall_height"] + points[:, 3] * own["roof_height"]
        for column, members in enumerate((body, owner[shown], owner[~shown])):
            counts[lo : lo + len(batch), column] = np.bincount(members, minlength=len(batch))
        vertices.append(records)
        drawn.append(triangles[shown])
        hidden.append(triangles[~shown])
        first += len(records)
    for column, name in enumerate(("vertices", "triangles", "floor")):
        set_ranges(facts[name][first_body:], counts[:, column])
    return {
        "distinct_vertices": np.concatenate(vertices),
        "distinct_triangles": np.concatenate(drawn),
        "distinct_floors": np.concatenate([drawn[0], *hidden]),
    }


@compiled
def _carry_tags(triangles: Ints, wanted: Ints, count: int) -> tuple[Ints, Ints]:
    """Turn each triangle, in place, until its last vertex carries its tag: that is the one a flat
    varying reads. A vertex is copied only when all three already carry another. Returns the original
    of every vertex, and its tag."""
    sources, tags = np.arange(count + len(triangles)), np.full(count + len(triangles), -1)
    for t in range(len(triangles)):
        if wanted[t] < 0:
            continue
        last = -1
        for carried in (-1, wanted[t]):
            for i in range(3):
                if tags[triangles[t, i]] == carried:
                    last = i
        if last < 0:
            sources[count], triangles[t, 2], last = triangles[t, 2], count, 2
            count += 1
        tags[triangles[t, last]] = wanted[t]
        a, b, c = triangles[t, (last + 1) % 3], triangles[t, (last + 2) % 3], triangles[t, last]
        triangles[t, 0], triangles[t, 1], triangles[t, 2] = a, b, c
    return sources[:count], tags[:count]
