"""Roof styles as rows of data: the shipped ones, and the user's own on top of them."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from pipeline.errors import InputError
from pipeline.resources import ASSETS
from pipeline.tables import convert, read_toml

End = Literal["hip", "gable"]
Eaves = Literal["open", "closed", "none"]
Weights = Annotated[dict[str, Annotated[float, Meta(gt=0, le=1e9)]], Meta(min_length=1)]
_Point = tuple[Annotated[float, Meta(ge=-1, le=50)], Annotated[float, Meta(ge=0, le=1)]]


class RoofStyle(Struct, frozen=True, forbid_unknown_fields=True):
    """One row of `assets/roofs.toml`; docs/roofs.md describes the keys."""

    method: Literal["skeleton", "slope", "apex", "rectilinear"] = "skeleton"
    profile: Annotated[tuple[_Point, ...], Meta(min_length=1, max_length=32)] = ((0, 0), (1, 1))
    run_in_metres: bool = False
    ends: End | tuple[End, ...] = "hip"
    party_walls: bool = True
    lean: Annotated[float, Meta(ge=0, le=0.8)] = 0.0
    round_from: Annotated[int, Meta(ge=1)] | None = None
    extensions: Literal["same", "lean-to"] = "same"
    pitch: Annotated[float, Meta(gt=0, le=85)] = 35.0
    height: Annotated[float, Meta(ge=0.1, le=200)] | None = None
    max_height: Annotated[float, Meta(ge=0.1, le=200)] = 6.5
    overhang: Annotated[float, Meta(ge=0, le=5)] = 0.4
    eaves: Eaves = "open"
    slab: Annotated[float, Meta(ge=0, le=2)] = 0.14
    chimneys: bool = False
    dormers: bool = False
    aliases: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        points, steps = self.profile, list(pairwise(self.profile))
        if points[0] != (0, 0) or any(a == b for a, b in steps):
            raise ValueError("`profile` must start at [0, 0] and repeat no point")
        if steps and max(rise for _, rise in points) != 1:
            raise ValueError("`profile` must reach a rise of 1")
        if not self.run_in_metres and max(run for run, _ in points) > 1:
            raise ValueError("`profile` has a run above 1; set `run_in_metres` if it is in metres")
        if self.method == "apex":
            if points[-1] != (1, 1) or any(b[1] <= a[1] or a[0] >= 1 for a, b in steps):
                raise ValueError("`profile` of an apex roof must keep rising, and reach run 1 at [1, 1]")
        elif any(b[0] < a[0] for a, b in steps):
            raise ValueError("`profile` may run backwards only with method `apex`")
        if self.method != "skeleton" and (self.run_in_metres or not steps):
            raise ValueError("only method `skeleton` takes `run_in_metres` or a `profile` of one point")
        if self.method == "slope" and not self.is_continuous:
            raise ValueError("`profile` of a slope roof must reach run 1 without a vertical step")
        if self.method == "rectilinear" and points != ((0, 0), (1, 1)):
            raise ValueError("a rectilinear roof takes no `profile`")
        if not isinstance(self.ends, str) and len(self.ends) != len(steps):
            raise ValueError(f"`ends` needs one entry for each of the profile's {len(steps)} flaps")

    @property
    def is_flat(self) -> bool:
        return len(self.profile) == 1

    @property
    def is_continuous(self) -> bool:
        """Whether the profile is a function of the run, all the way to the ridge."""
        forward = all(b[0] > a[0] for a, b in pairwise(self.profile))
        return forward and self.profile[-1][0] == 1 and not self.run_in_metres

    @property
    def gabled_flaps(self) -> tuple[bool, ...]:
        """For each step of the profile, whether a wing's end stands upright there."""
        ends = (self.ends,) * (len(self.profile) - 1) if isinstance(self.ends, str) else self.ends
        return tuple(end == "gable" for end in ends)


class RoofRule(Struct, frozen=True, forbid_unknown_fields=True):
    """Which roofs a building may get if it meets every condition that is set."""

    roofs: Weights
    uses: tuple[str, ...] = ()
    terraced: bool | None = None
    min_area: float = 0.0
    max_area: float = float("inf")
    min_height: float = 0.0
    max_height: float = float("inf")
    min_depth: float = 0.0
    max_depth: float = float("inf")


class _RoofFile(Struct, forbid_unknown_fields=True):
    roof: dict[str, Any] = {}
    choose: tuple[RoofRule, ...] = ()


def plain_name(text: str) -> str:
    """A roof's name as we spell it: " Half_Hipped " is "half-hipped"."""
    return re.sub(r"[\s_-]+", "-", text.strip().lower())


@dataclass(frozen=True)
class RoofBook:
    """The roof styles of one build. Buildings refer to them by position."""

    names: list[str]
    styles: list[RoofStyle]
    rules: list[RoofRule]

    def find(self, text: str) -> int | None:
        name = plain_name(text)
        if name in self.names:
            return self.names.index(name)
        return next((i for i, style in enumerate(self.styles) if name in map(plain_name, style.aliases)), None)

    def require(self, text: str, where: str) -> int:
        if (found := self.find(text)) is None:
            raise InputError(f"{where}: there is no roof named {text!r}; choose from {', '.join(self.names)}")
        return found


def load_roofs(extra: Path | None = None) -> RoofBook:
    """The shipped styles. Those of `extra` add to or replace them, and its rules come first."""
    styles: dict[str, RoofStyle] = {}
    book = RoofBook([], [], [])
    for path in [ASSETS / "roofs.toml", *([extra] if extra else [])]:
        file = convert(read_toml(path), _RoofFile, path)
        if not file.roof and not file.choose:
            raise InputError(f"{path}: defines nothing; add a [roof.NAME] table or a [[choose]] rule")
        for name, row in file.roof.items():
            styles[plain_name(name)] = convert(row, RoofStyle, path, f"roof.{name}")
        book = RoofBook(list(styles), list(styles.values()), [*file.choose, *book.rules])
        for number, rule in enumerate(file.choose):
            for name in rule.roofs:
                book.require(name, f"{path}: choose[{number}].roofs")
    if not styles["flat"].is_flat:
        raise InputError(f"{extra}: roof.flat: must stay flat, because it is the last fallback")
    return book
