"""The uniform blocks of `shaders/frame.glsl`."""

import numpy as np


def _pairs(*names: tuple[str, str]) -> list[tuple[str, str, tuple[int, ...]]]:
    """In std140 a vec3 and a float share 16 bytes."""
    return [field for vector, number in names for field in ((vector, "f4", (3,)), (number, "f4", ()))]


# Matrices are stored by columns.
FRAME = np.dtype(
    [(name, "f4", (4, 4)) for name in ("view_projection", "near_shadow", "far_shadow")]
    + [("viewport", "f4", (4,))]
    + _pairs(
        ("eye", "seconds"),
        ("ray_right", "haze"),
        ("ray_up", "near_shadow_texel"),
        ("ray_forward", "far_shadow_texel"),
        ("anchor_of_detail", "detail_reach"),
    )
    + [("trim_reach", "f4", ()), ("padding", "f4", (3,))]
)
LIGHT = np.dtype(_pairs(("sun", "night"), ("sun_colour", "exposure"), ("zenith", "a"), ("horizon", "b"), ("glow", "c")))
