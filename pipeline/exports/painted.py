"""Triangles with their materials: what the glTF and OBJ writers take."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, starts_of


class Look(NamedTuple):
    """A material. Vertices carry their own colours; `colour` is the brightest of them in each channel."""

    name: str
    colour: tuple[int, ...]  # sRGB
    picture: bytes = b""  # a PNG or JPEG, which multiplies the colour
    roughness: float = 0.9
    metallic: float = 0.0
    cut_out: bool = False  # by the picture's alpha
    two_sided: bool = False
    tinted: bool = False  # the picture already holds `colour`
    properties: dict[str, Any] | None = None


class Painted(NamedTuple):
    """In metres, z up. All fields but the last are by vertex, and a triangle's vertices share look and building."""

    xyz: Floats
    normals: np.ndarray  # zero where they are left to the reader
    uv: np.ndarray  # from the top left
    colours: np.ndarray  # sRGB and a spare byte, as one u32
    looks: np.ndarray
    buildings: np.ndarray  # -1 for none
    triangles: Ints


def joined(parts: list[Painted]) -> Painted:
    if len(parts) == 1:
        return parts[0]
    starts = starts_of([len(part.xyz) for part in parts])
    shifted = [part._replace(triangles=part.triangles + start) for part, start in zip(parts, starts, strict=False)]
    return Painted(*(np.concatenate(column) for column in zip(*shifted, strict=True)))


def y_up(xyz: np.ndarray) -> np.ndarray:
    return np.stack([xyz[..., 0], xyz[..., 2], 0.0 - xyz[..., 1]], axis=-1)


def channels_of(colours: np.ndarray) -> np.ndarray:
    """Packed colours as rows of red, green, blue and a spare byte."""
    return np.ascontiguousarray(colours, "<u4").view(np.uint8).reshape(-1, 4)


def packed(channels: np.ndarray) -> np.ndarray:
    return (channels[..., :3].astype(np.uint32) @ np.array([1, 1 << 8, 1 << 16], np.uint32)).astype("<u4")


def weld(xyz: np.ndarray, owners: Ints, triangles: Ints) -> tuple[np.ndarray, Ints, Ints]:
    """Merge each building's equal vertices: the points by building, their buildings, the new triangles."""
    owner = np.zeros(len(xyz), np.int64)
    owner[triangles] = owners[:, None]
    order = np.lexsort((*xyz.T, owner))
    fresh = np.concatenate([[True], (np.diff(xyz[order], axis=0) != 0).any(axis=1) | (np.diff(owner[order]) != 0)])
    number = np.zeros(len(xyz), np.int64)
    number[order] = np.cumsum(fresh) - 1
    return xyz[order[fresh]], owner[order[fresh]], number[triangles]


def picture_type(picture: bytes) -> str:
    return "png" if picture.startswith(b"\x89PNG") else "jpeg"
