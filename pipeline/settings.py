"""Everything that steers a build."""

from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from pipeline.exhibit.settings import (
    AlternativeEntry,
    DatedMap,
    KioskTable,
    PeriodEntry,
    PlaceEntry,
    Point,
    StopEntry,
    Where,
    Year,
)
from pipeline.roofs.styles import Eaves, Weights
from pipeline.tolerances import SIMPLIFY

Fit = Literal["morph", "rigid"]
Groundwork = Literal["z-min", "z-max", "extruded"]
Units = Literal["m", "dm", "cm", "mm", "km", "ft", "us-ft", "in", "yd"]
GroundKind = Literal["water", "park", "square", "street", "bridge", "wall", "tree"]


class Assignment(Struct, frozen=True, forbid_unknown_fields=True):
    """Gives styles, drawn by weight, to the buildings that meet every condition that is set."""

    style: str | Weights
    ids: tuple[str | int, ...] = ()
    where: Where = {}


class GroundLayer(Struct, frozen=True, forbid_unknown_fields=True):
    """A file of streets, water and the like. Without `kind`, each feature has a column of that name."""

    file: Path
    layer: str | None = None
    kind: GroundKind | None = None


class Landmark(Struct, frozen=True, forbid_unknown_fields=True):
    """A model that has no footprint."""

    model: Path
    at: Point
    heading: Annotated[float, Meta(ge=-360, le=360)] = 0.0  # degrees clockwise
    scale: Annotated[float, Meta(ge=1e-6, le=1e6)] = 1.0
    elevation: Annotated[float, Meta(ge=-1e4, le=1e4)] | None = None  # of its origin; default the ground's
    year_from: Year | None = None
    year_to: Year | None = None

    def __post_init__(self) -> None:
        if self.year_from is not None and self.year_to is not None and self.year_to < self.year_from:
            raise ValueError("`year_to` is before `year_from`")


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    """Each field is the `city-pack build` option, and the project file's key, of the same name."""

    inputs: tuple[Path, ...] = ()
    layer: tuple[str, ...] = ()
    crs: str | None = None
    units: Units | None = None
    bbox: tuple[float, float, float, float] | None = None
    encoding: str | None = None
    column: dict[str, str] = {}
    join: Path | None = None
    snap: Annotated[float, Meta(ge=0, le=10)] = 0.1
    tolerance: Annotated[float, Meta(ge=0, le=10)] = SIMPLIFY
    fit: Fit = "morph"
    max_shapes: Annotated[int, Meta(ge=0, le=2000)] = 99
    roof: str | None = None
    roofs: Path | None = None
    overhang: Annotated[float, Meta(ge=0, le=5)] | None = None
    eaves: Eaves | None = None
    style: tuple[str, ...] = ()
    assign: tuple[Assignment, ...] = ()
    models: Path | None = None
    fit_models: bool = False
    landmark: tuple[Landmark, ...] = ()
    groundwork: Groundwork | None = None
    terrain: Path | None = None
    ground: tuple[GroundLayer, ...] = ()
    drape: Path | None = None
    seeds: Path | None = None
    metres_per_pixel: Annotated[float, Meta(gt=0, le=1000)] | None = None
    metric: Literal["geometry", "image"] = "geometry"
    seed: int = 0
    title: str | None = None
    credit: str | None = None
    languages: tuple[str, ...] = ()
    font: Path | None = None
    year: Year | None = None
    map: tuple[DatedMap, ...] = ()
    period: tuple[PeriodEntry, ...] = ()
    alternative: tuple[AlternativeEntry, ...] = ()
    place: tuple[PlaceEntry, ...] = ()
    stop: tuple[StopEntry, ...] = ()
    kiosk: KioskTable = field(default_factory=KioskTable)
    folder: Path = Path()  # that the style files named in `style` and `assign` are relative to
