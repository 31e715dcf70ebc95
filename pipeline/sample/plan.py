"""The town plan as typed records. Lengths are metres, angles degrees anticlockwise from east."""

from pathlib import Path

import msgspec

XY = tuple[float, float]
Range = tuple[float, float]


class _Record(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pass


class River(_Record, frozen=True):
    """A river, whose centre line passes smoothly through `course`."""

    name: str
    width: float
    course: list[XY]


class Street(_Record, frozen=True):
    """A street; it strays up to `crook` from its course, and `gate` names its way through the wall."""

    name: str
    width: float
    course: list[XY]
    crook: float = 0.0
    smooth: bool = False
    avenue: bool = False
    gate: str = ""


class District(_Record, frozen=True):
    """Land to build on, with a street of width `ring` around it if that is not zero."""

    outline: list[XY]
    ring: float = 0.0


class Quarter(_Record, frozen=True):
    """The habits of building in the blocks that lie nearest to one of `centres`."""

    name: str
    centres: list[XY]
    block_area: float
    lane_width: Range
    crook: float
    frontage: Range
    depth: Range
    levels: tuple[int, int]
    years: tuple[int, int]
    styles: dict[str, float]
    grid: float | None = None
    gaps: float = 0.0
    mansards: float = 0.0
    green: float = 0.0


class Space(_Record, frozen=True):
    """A square or a park, with `trees` to the hectare."""

    name: str
    outline: list[XY]
    trees: float = 0.0


class Wall(_Record, frozen=True):
    """The town wall, with a tower at each point of its course."""

    course: list[XY]
    height: float
    width: float
    year: int


class Part(_Record, frozen=True):
    """A piece of a landmark in the landmark's frame. One of the four outline fields is set."""

    height: float
    roof: str
    rise: float = 0.0
    box: tuple[float, float, float, float] | None = None
    disc: tuple[float, float, float, int] | None = None
    arc: tuple[float, float, float, float, float, float] | None = None
    outline: list[XY] | None = None
    mirror: bool = False
    across: bool = False
    building: str = ""


class Landmark(_Record, frozen=True):
    """A named building. Its first part is the main body; later parts yield to earlier ones."""

    id: str
    name: str
    building: str
    at: XY
    angle: float
    year: int
    style: str
    colour: str
    roof_colour: str
    parts: list[Part]
    clearance: float = 0.0
    until: int = 0


class Extension(_Record, frozen=True):
    """Land whose streets, squares and gardens were laid out in a later year."""

    outline: list[XY]
    year: int


class Hill(_Record, frozen=True):
    """High ground, level inside `outline`, that falls to the plain over a distance of `slope`."""

    outline: list[XY]
    level: float
    slope: float
    rolling: float = 0.0


class Terrain(_Record, frozen=True):
    """A square grid of `cells` by `cells`, with its south-west corner at `corner`."""

    corner: XY
    cells: int
    cell_size: float
    river_level: float
    town_level: float
    hills: list[Hill]


class Plan(_Record, frozen=True):
    """Everything about the town that does not depend on the seed."""

    epsg: int
    origin: XY
    attribution: str
    terrain: Terrain
    wall: Wall
    rivers: list[River]
    bridges: list[Street]
    streets: list[Street]
    districts: list[District]
    quarters: list[Quarter]
    squares: list[Space]
    parks: list[Space]
    landmarks: list[Landmark]
    vanished: list[Landmark]
    extensions: list[Extension]
    supposed: dict[str, dict[str, str | int | float]]  # other tags for some parts, by id


def load_plan(path: Path) -> Plan:
    """Read and check a plan."""
    return msgspec.toml.decode(path.read_bytes(), type=Plan)
