"""Numbers the materials that a build uses."""

from pathlib import Path

import numpy as np

from pipeline.facades.patterns import PATTERNS, generate, load_picture
from pipeline.facades.schema import Material
from pipeline.facades.styles import colours_of, shipped_materials
from pipeline.layout import ACCENT, FINISHES, FIXED, MATERIAL, SLOPE, WALL
from pipeline.pack import NamedMaterial
from pipeline.threads import in_parallel

_OWN = {"wall": WALL, "roof": SLOPE, "accent": ACCENT}


def channels(colours: np.ndarray | int) -> np.ndarray:
    """0xRRGGBB as four bytes."""
    packed = np.asarray(colours, np.int64)[..., None]
    return np.where([True, True, True, False], packed >> np.array([16, 8, 0, 0]) & 255, 255)


class Palette:
    def __init__(self) -> None:
        self.shipped = shipped_materials()
        self.entries: list[tuple[str, Material]] = []

    def number(self, name: str, materials: dict[str, Material] | None = None) -> int:
        entry = name, (materials or self.shipped)[name]
        if entry not in self.entries:
            self.entries.append(entry)
        return self.entries.index(entry)

    def tag(self, name: str, materials: dict[str, Material] | None = None) -> int:
        return _OWN[name] if name in _OWN else FIXED + 256 * self.number(name, materials)

    def named(self) -> list[NamedMaterial]:
        return [NamedMaterial(name, material.properties) for name, material in self.entries]

    def sections(self) -> dict[str, np.ndarray]:
        """The second pattern is always the grain, from which the viewer makes clouds and ripples."""
        used = [material.picture or material.pattern for _, material in self.entries]
        sources = list(dict.fromkeys(["plain", "grain", *used]))
        table = np.zeros(len(self.entries), MATERIAL)
        for row, source, (_, material) in zip(table, used, self.entries, strict=True):
            size = material.size or (2.0 if isinstance(source, Path) else PATTERNS[source][1])
            row["colour"], row["pattern"] = channels(colours_of(material)[0]), sources.index(source)
            row["repeats"], row["finish"] = 1 / size, FINISHES.index(material.finish)
        patterns = list(in_parallel(lambda own: load_picture(own) if isinstance(own, Path) else generate(own), sources))
        return {"materials": table, "patterns": np.array(patterns)}
