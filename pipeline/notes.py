"""What a build has to tell its user: repairs, skips, fallbacks and warnings."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Kind = Literal["warning", "skipped", "repaired", "fallback"]


class Note(NamedTuple):
    kind: Kind
    file: str
    feature: str | None
    cause: str

    def __str__(self) -> str:
        feature = "" if self.feature is None else f"feature {self.feature}: "
        return f"{self.file}: {feature}{self.cause}"


class Curve(NamedTuple):
    """The cost of the clustering for k = 0, 1, ... shapes, and the k that was taken."""

    costs: list[float]
    chosen: int


@dataclass
class Notes:
    items: list[Note] = field(default_factory=list)
    curve: Curve | None = None

    def keep_curve(self, costs: list[float], chosen: int) -> None:
        self.curve = Curve(costs, chosen)

    def add(self, kind: Kind, file: object, feature: str | None, cause: str) -> None:
        self.items.append(Note(kind, str(file), feature, cause))

    def of_kind(self, kind: Kind) -> list[Note]:
        return [note for note in self.items if note.kind == kind]
