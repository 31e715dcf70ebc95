"""A style's walls as a tree in which each node knows the least, preferred and greatest size it takes."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from pipeline.facades.schema import Border, Child, Cornice, Extrude, Grid, List, Margin, Object, Panel, Range, StyleFile

MAX_DEPTH = 32
MAX_NODES = 2000  # of one frontage, with every name written out


class Size(NamedTuple):
    least: float = 0.0
    most: float = inf
    preferred: float | None = None
    eagerness: int = 0  # spare room goes to 0 first, then to margins (1), then past preferred sizes (2)

    @property
    def natural(self) -> float:
        return self.least if self.preferred is None else self.preferred


@dataclass(frozen=True)
class Wall:
    """Borders are written as lists, so four kinds remain. Sizes are (width, height)."""

    rule: Panel | Extrude | List | Grid
    sizes: tuple[Size, Size]
    children: tuple["Wall", ...] = ()
    material: str | None = None
    thing: Object | None = None


def compile_walls(file: StyleFile, materials: set[str]) -> list[Wall]:
    """One tree a frontage. Raises ValueError, beginning with the key that is wrong."""
    for name in file.walls:  # a mistake in a wall that nothing uses yet is still a mistake
        _Compiler(file, materials).wall(name, "walls", ())
    walls = []
    for number, frontage in enumerate(file.frontages):
        compiler, key = _Compiler(file, materials), f"frontages[{number}]"
        compiler.check_material(frontage.material, key)
        walls.append(compiler.wall(frontage.wall, f"{key}.wall", ()))
    return walls


class _Compiler:
    def __init__(self, file: StyleFile, materials: set[str]) -> None:
        self.file, self.materials, self.nodes = file, materials, 0

    def check_material(self, name: str | None, key: str) -> None:
        if name is not None and name not in self.materials:
            raise ValueError(f"{key}.material: there is no material {name!r}")

    def wall(self, rule: Child, key: str, path: tuple[str, ...]) -> Wall:
        name = ""
        if isinstance(rule, str):
            if rule in path:
                loop = " -> ".join(filter(None, [*path[path.index(rule) :], rule]))
                raise ValueError(f"walls.{rule}: contains itself: {loop}")
            if rule not in self.file.walls:
                raise ValueError(f"{key}: there is no wall {rule!r}")
            name, key, rule = rule, f"walls.{rule}", self.file.walls[rule]
        path = (*path, name)
        self.nodes += 1
        if len(path) > MAX_DEPTH or self.nodes > MAX_NODES:
            raise ValueError(f"{key}: walls may nest {MAX_DEPTH} deep and a frontage may hold {MAX_NODES} of them")
        self.check_material(rule.material, key)
        wanted = getattr(rule, "object", None)
        if (thing := self.file.objects.get(wanted or "")) is None and wanted is not None:
            raise ValueError(f"{key}.object: there is no object {wanted!r}")

        if isinstance(rule, List):
            children = [self.wall(child, f"{key}.children[{i}]", path) for i, child in enumerate(rule.children)]
            wall = _list(rule.direction == "vertical", children)
        elif isinstance(rule, Panel):
            wall = Wall(rule, (Size(), Size()))
        else:
            child = self.wall(Panel() if rule.child is None else rule.child, f"{key}.child", path)
            if isinstance(rule, Border):
                row = _list(False, [*_margin(rule.left, False), child, *_margin(rule.right, False)])
                wall = _list(True, [*_margin(rule.bottom, True), row, *_margin(rule.top, True)])
            elif isinstance(rule, Grid):
                width = _repeated(child.sizes[0], rule.columns, f"{key}.columns")
                wall = Wall(rule, (width, _repeated(child.sizes[1], rule.rows, f"{key}.rows")), (child,))
            else:
                wall = Wall(rule, child.sizes, (child,))
        needed = _needs(thing)
        width = _narrowed(wall.sizes[0], rule.width, needed[0], f"{key}.width")
        height = _narrowed(wall.sizes[1], rule.height, needed[1], f"{key}.height")
        return Wall(wall.rule, (width, height), wall.children, rule.material, thing)


def stretches(thing: Object) -> tuple[bool, bool]:
    return thing.stretch in ("width", "both"), thing.stretch in ("height", "both")


def _needs(thing: Object | None) -> tuple[float, float]:
    """The room that an object needs. One that stretches may also shrink a little; a cornice, to nothing."""
    if thing is None or isinstance(thing, Cornice):
        return 0.0, 0.0
    wide, tall = stretches(thing)
    return thing.width * (0.7 if wide else 1), thing.height * (0.7 if tall else 1)


def _margin(margin: float | Margin | None, vertical: bool) -> list[Wall]:
    if margin is None:
        return []
    size, policy = (margin.size, margin.policy) if isinstance(margin, Margin) else (margin, "minimum")
    extent = Size(0 if policy == "maximum" else size, inf if policy == "minimum" else size, size, 1)
    return [Wall(Panel(), (Size(), extent) if vertical else (extent, Size()))]


def _list(vertical: bool, children: list[Wall]) -> Wall:
    along, across = ([child.sizes[axis] for child in children] for axis in (vertical, not vertical))
    preferred = sum(size.natural for size in along) if all(size.preferred is not None for size in along) else None
    length = Size(sum(s.least for s in along), sum(s.most for s in along), preferred, min(s.eagerness for s in along))
    # A child that cannot grow as broad as its siblings is centred, so the broadest sets the limit.
    least, wishes = max(size.least for size in across), [size.preferred for size in across if size.preferred]
    limits = [size.most for size in across if size.most < inf]
    breadth = Size(
        least, max([least, *limits]) if limits else inf, max([least, *wishes]) if wishes else None, 2 * bool(wishes)
    )
    rule = List(direction="vertical" if vertical else "horizontal", children=())
    return Wall(rule, (breadth, length) if vertical else (length, breadth), tuple(children))


def _repeated(size: Size, counts: tuple[int, int], key: str) -> Size:
    fewest, most = counts
    if most < max(fewest, 1):
        raise ValueError(f"{key}: the second number is the most, and must be at least 1 and at least the first")
    if most > fewest and size.natural < 0.05:
        raise ValueError(f"{key}: the child needs a least or preferred size, or nothing says how many fit")
    if fewest == most:
        return Size(size.least * most, size.most * most, size.preferred and size.preferred * most, size.eagerness)
    return Size(size.least * fewest, size.most * most)


def _narrowed(size: Size, own: float | Range, needed: float, key: str) -> Size:
    """What the children allow, within what the rule itself says."""
    own = own if isinstance(own, Range) else Range(min=own, max=own, preferred=own)
    least = max(size.least, own.min, needed)
    most = max(size.most, least) if own.max is None else own.max
    if least > most + 1e-9:
        raise ValueError(f"{key}: may be {most:g} m at most, but needs at least {least:g} m")
    preferred = own.preferred or size.preferred
    if preferred is not None and not least <= preferred <= most:
        preferred = min(max(preferred, least), most)
    return Size(least, most, preferred, 2 if own.preferred else size.eagerness)
