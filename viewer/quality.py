"""The quality presets, and which one suits a renderer."""

import re
from typing import NamedTuple


class Quality(NamedTuple):
    name: str
    samples: int = 0
    shadow_side: int = 0  # pixels of each of the two shadow maps
    soft_shadows: bool = False  # also: relief casts shadows
    relief_reach: float = 0.0  # metres within which facades are modelled; roof trim reaches further
    anisotropy: float = 1.0

    @property
    def is_flat(self) -> bool:
        return self.name == "flat"


QUALITIES = {
    quality.name: quality
    for quality in (
        Quality("flat"),
        Quality("low", 0, 2048, False, 40.0),
        Quality("medium", 4, 3072, True, 80.0, 4.0),
        Quality("high", 8, 4096, True, 170.0, 16.0),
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
