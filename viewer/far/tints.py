"""The one colour that a wall or a roof comes to from afar."""

import numpy as np

from pipeline.arrays import Floats, Ints, expand_runs
from pipeline.layout import ACCENT, FINISHES, FIXED, FLAT_ELEMENT, SHADED, SURFACE_BITS
from pipeline.pack import Pack

_SHADE, _PANE = 0.62, 0.8  # as in shaders/materials.glsl and shell.frag


def shape_colours(shapes: np.ndarray) -> np.ndarray:
    """The bytes of each shape's colour in `--quality flat`; grey for -1."""
    known = np.arange(int(shapes.max(initial=0)) + 1)[:, None]
    pure = np.clip(abs((0.04 + 0.618034 * known + [1, 2 / 3, 1 / 3]) % 1 * 6 - 3) - 1, 0, 1)
    colours = (1 + (pure - 1) * (0.5 + 0.12 * (known % 3))) * (0.95 - 0.14 * (known // 3 % 2))
    return np.round(255 * np.pad(np.vstack([colours, [0.62] * 3]), [(0, 0), (0, 1)])).astype(np.uint8)[shapes]


def as_bytes(tints: Floats) -> np.ndarray:
    """The root of the colour, and the share of glass."""
    return (255 * np.column_stack([np.sqrt(tints[:, :3]), tints[:, 3]]).clip(0, 1) + 0.5).astype(np.uint8)


def _linear(stored: np.ndarray) -> Floats:
    share = stored[..., :3] / np.float32(255)
    return share * share * (0.72 + 0.28 * share)


class Tints:
    """A tint is a linear colour and a share of glass."""

    def __init__(self, pack: Pack) -> None:
        self._pack, materials, modules = pack, pack["materials"], pack["modules"]
        texels = pack["patterns"][:, ::3, ::3].reshape(len(pack["patterns"]), -1, 4) / np.float32(255)
        squares, tone = texels[..., :3] ** 2, texels[..., 3:]
        # Under its pattern, a material of colour c comes to `_own + _gain * c`.
        self._own = (squares * (1 - tone)).mean(axis=1)[materials["pattern"]]
        self._gain = (4 * squares * tone).mean(axis=1)[materials["pattern"]]
        self._glass = _PANE * (materials["finish"] == FINISHES.index("glass"))

        own, shares = pack["tiles"][:, :, ::2, ::2].mean(axis=(2, 3))[modules["tile"]].transpose(1, 0, 2) / 255
        tag = modules["flat_tag"]
        surface, tone = tag & SURFACE_BITS, np.where(tag & SHADED, _SHADE, 1.0)
        sheet, material = (modules["tile"] < 0) & (tag >= 0), np.where((tag >= 0) & (surface == FIXED), tag >> 8, 0)
        fixed = self._of(material, materials["colour"][material]) * (surface == FIXED)[:, None]
        # By module: its own tint, its share of accent, and how much of the wall's tint it takes away.
        sheets = np.column_stack([fixed, surface == ACCENT, np.isin(surface, (FIXED, ACCENT)) - 1.0]) * tone[
            :, None
        ] + [0, 0, 0, 0, 0, 1]
        objects = np.column_stack([own[:, :3], shares[:, 1], shares[:, 0], own[:, 3] - shares[:, 2]])
        self._modules = np.where(sheet[:, None], sheets, objects * (modules["tile"] >= 0)[:, None]).T.copy()

    def _of(self, materials: np.ndarray, colours: np.ndarray) -> Floats:
        return np.column_stack(
            [self._own[materials] + self._gain[materials] * _linear(colours), self._glass[materials]]
        )

    def roofs(self, records: np.ndarray) -> Floats:
        return self._of(records["roof_material"], records["roof_colour"])

    def walls(self, walls: Ints, records: np.ndarray, owner: Ints) -> Floats:
        """With their windows and all. `owner` gives each wall's body among the `records`."""
        table = self._pack["walls"][walls]
        counts = table["count"].astype(np.int64)
        elements, wall = (
            self._pack["elements"].take(expand_runs(table["first"], counts)),
            np.repeat(np.arange(len(walls)), counts),
        )
        size, repeats = elements["size"] / np.float32(65535), elements["count"]
        scale = table["height"] / np.maximum(records["wall_height"][owner], 0.1)
        area, module = (
            size[:, 0] * size[:, 1] * repeats[:, 0] * repeats[:, 1] * scale[wall],
            elements["module"] % FLAT_ELEMENT,
        )
        sums = np.column_stack(
            [np.bincount(wall, area * column[module], len(walls)) for column in self._modules]
        ).astype(float)
        sums /= np.maximum(sums[:, 5:], 1)
        tints = sums[:, :4] + (1 - sums[:, 5:]) * self._of(records["wall_material"], records["wall_colour"])[owner]
        tints[:, :3] += sums[:, 4:5] * _linear(records["accent_colour"])[owner]
        return tints
