"""Every tolerance and limit of the geometry, in metres and degrees."""

from typing import Final

# Cleaning
SIMPLIFY: Final = 0.15  # default distance by which a cleaned outline may leave its source
TOUCH: Final = 0.02  # points closer than this are one point
CLEARANCE: Final = 0.01  # an outline that touches itself is opened this far, so its solid is manifold
MIN_AREA: Final = 0.1  # square metres; a smaller piece is not a building
MAX_CORNERS: Final = 5000  # of one cleaned outline; roofing is at least quadratic in this
MAX_EXTENT: Final = 200_000.0  # from the town's middle; float32 positions there step by 16 mm

# Party walls
PARTY_GAP: Final = 0.35  # walls that face each other across less than this are shared
PARTY_TURN: Final = 15.0

# Morphing
MAX_SHAPE_CORNERS: Final = 24  # outlines with more corners hardly ever recur
MAX_STRETCH: Final = 2.0  # a wall may halve or double, after the uniform scale
MAX_TURN: Final = 20.0
MAX_CREASE: Final = 10.0  # between the triangles of one roof face

# Shells
MIN_FACE_AREA: Final = 1e-6  # square metres
MIN_FACE_WIDTH: Final = 2e-4  # a triangle's least altitude; exports round to a twentieth of this
MIN_WALL: Final = 1.8  # a roof whose height we choose leaves at least this much wall
STOREY: Final = 3.0  # where the data counts storeys and gives no height
