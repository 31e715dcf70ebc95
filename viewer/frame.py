"""The uniform block of `shaders/frame.glsl`."""

import numpy as np

_PAIRS = (
    ("eye", "seconds"),
    ("sun", "night"),
    ("sun_colour", "relief_reach"),
    ("zenith", "haze"),
    ("horizon", "exposure"),
    ("glow", "near_shadow_texel"),
    ("ray_right", "far_shadow_texel"),
    ("ray_up", "shadow_pixel"),
    ("ray_forward", "spare"),
)
# In std140 a vec3 and a float share 16 bytes, and matrices are stored by columns.
FRAME = np.dtype(
    [(name, "f4", (4, 4)) for name in ("view_projection", "near_shadow", "far_shadow")]
    + [field for vector, number in _PAIRS for field in ((vector, "f4", (3,)), (number, "f4", ()))]
)
