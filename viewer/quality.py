"""The quality presets, and which one suits a renderer."""

import re
from typing import Literal, NamedTuple


class Quality(NamedTuple):
    name: str
    samples: int = 0
    shadow_side: int = 0  # pixels of each of the two shadow maps
    soft_shadows: bool = False  # also: relief casts shadows
    relief_reach: float = 0.0  # metres within which facades are modelled
    anisotropy: float = 1.0
    detail_reach: float = (
        120.0  # metres, in a picture 720 high, within which buildings are instanced and have roof trim
    )

    @property
    def is_flat(self) -> bool:
        return self.name == "flat"


class Tuning(NamedTuple):
    """How a town is drawn. None of it is meant to change the picture."""

    draw: Literal["auto", "instanced", "single", "merged"] = "auto"  # all but the first draw every cell in full
    culling: bool = True
    detail_levels: bool = True
    software: bool | None = None  # whether to draw as suits a software renderer; by default, if it is one

    @property
    def simplifies(self) -> bool:
        return self.detail_levels and self.draw == "auto"


QUALITIES = {
    quality.name: quality
    for quality in (
        Quality("flat"),
        Quality("low", 0, 2048, False, 28.0, 1.0, 180.0),
        Quality("medium", 4, 3072, True, 70.0, 4.0, 400.0),
        Quality("high", 8, 4096, True, 130.0, 16.0, 600.0),
    )
}


def is_software(renderer: str) -> bool:
    return bool(re.search(r"llvmpipe|softpipe|swiftshader|software|basic render|gdi generic", renderer, re.IGNORECASE))


def quality_for(renderer: str) -> Quality:
    """Low on a software renderer, high on a graphics card, and medium on anything built in or unknown."""
    if is_software(renderer):
        return QUALITIES["low"]
    card = re.search(
        r"geforce|quadro|rtx|radeon (rx|pro)|arc\(tm\) [ab]\d|apple m\d+ (pro|max|ultra)", renderer, re.IGNORECASE
    )
    return QUALITIES["high" if card else "medium"]
