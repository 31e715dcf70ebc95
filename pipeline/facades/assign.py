"""Gives each body a style, and from that its materials and colours."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.chance import Keys, uniform, weighted
from pipeline.errors import InputError
from pipeline.exhibit.settings import Where
from pipeline.facades.palette import Palette, channels
from pipeline.facades.schema import Material
from pipeline.facades.styles import Style, colours_of, find_style, load_style, weights_of
from pipeline.roofs.styles import plain_name
from pipeline.settings import Settings
from pipeline.shapes.clean import Bodies
from pipeline.sources.read import Footprints
from pipeline.sources.values import as_text

_BY_USE = {
    "church": ("basilica", "cathedral", "chapel", "church", "temple"),
    "brick-warehouse": ("factory", "hangar", "industrial", "manufacture", "train_station", "warehouse"),
    "classical": ("castle", "civic", "government", "museum", "palace", "public", "theatre"),
    "modern-glass": ("hospital", "office", "supermarket"),
}
_TOWER, _MANSION = 27.0, 14.5  # metres to the eaves from which a building is taken to be one


@dataclass(frozen=True)
class Styling:
    styles: list[Style]
    of_body: Ints


def assign_styles(footprints: Footprints, bodies: Bodies, height: Floats, keys: Keys, settings: Settings) -> Styling:
    """By the project's assignments in order, the `style` column, `--style`, and last by use and height."""
    paths: dict[Path, int] = {}
    chosen, draws = np.full(len(keys), -1), uniform(keys, "style")

    def give(members: Flags, choice: dict[str, float], where: str, always: bool = False) -> None:
        members = members & (chosen < 0)
        if members.any() or always:  # what the user names is checked even if nothing gets it
            numbers = [paths.setdefault(find_style(name, settings.folder, where), len(paths)) for name in choice]
            chosen[members] = np.array(numbers)[weighted(draws[members], list(choice.values()))]

    for number, assignment in enumerate(settings.assign):
        where = f"assign[{number}]"
        give(
            meets(assignment.ids, assignment.where, footprints, where)[bodies.buildings],
            weights_of(assignment.style),
            where,
            True,
        )
    named = footprints.texts["style"][bodies.rows]
    for name in sorted(set(named) - {""}):
        try:
            give(named == name, {name.removesuffix(".toml"): 1}, "style")
        except InputError:
            cause = f"there is no style {name[:60]!r}; the {(named == name).sum()} buildings that name it get another"
            footprints.note("warning", int(bodies.rows[np.argmax(named == name)]), cause)
    everyone, uses = np.ones(len(keys), bool), footprints.texts["use"][bodies.rows]
    if settings.style:
        give(everyone, {name: settings.style.count(name) for name in settings.style}, "--style", True)
    for name, fitting in _BY_USE.items():
        give(np.array([use in fitting for use in uses]), {name: 1}, "")
    tallest = np.zeros(len(footprints.ids))
    np.maximum.at(tallest, bodies.buildings, height)
    give(tallest[bodies.buildings] >= _TOWER, {"modern-glass": 1}, "")
    give(tallest[bodies.buildings] >= _MANSION, {"haussmann": 1}, "")
    give(everyone, {"rhenish-plaster": 1}, "")
    return Styling([load_style(path) for path in paths], chosen)


def meets(ids: tuple[str | int, ...], values: Where, footprints: Footprints, where: str) -> Flags:
    """The rows that have one of the ids, if any are given, and one of the values in each column."""
    met = np.ones(len(footprints.ids), bool)
    if ids:
        wanted = {str(name) for name in ids}
        met &= [name in wanted for name in footprints.ids]
        for name in sorted(wanted - set(footprints.ids)):
            footprints.notes.add("warning", where, name, "no building has this id")
    for key, allowed in values.items():
        if (column := footprints.column(key)) is None:
            raise InputError(f"{where}.where: {footprints.files[0]} has no column {key!r}")
        wanted = {as_text(value).strip().casefold() for value in (allowed if isinstance(allowed, tuple) else [allowed])}
        met &= [as_text(value).strip().casefold() in wanted for value in column]
    return met


def dress(
    records: np.ndarray, styling: Styling, footprints: Footprints, rows: Ints, keys: Keys, flat: Flags, palette: Palette
) -> None:
    """Fill in the records' materials and colours; all arguments are in the records' order. The data's win."""
    for number, style in enumerate(styling.styles):
        own, file = styling.of_body == number, style.file
        records["ground_material"][own] = palette.number(file.groundwork_material, style.materials)
        for part, members, choice in (
            ("wall", own, file.wall_material),
            ("roof", own & ~flat, file.roof_material),
            ("roof", own & flat, file.deck_material),
            ("accent", own, file.accent_material),
        ):
            (members,), options = np.nonzero(members), weights_of(choice)
            names = np.array(list(options), object)[weighted(uniform(keys[members], part), list(options.values()))]
            if part != "accent":
                given = footprints.texts[f"{part}_material"][rows[members]]
                for text in set(given) - {""}:
                    if found := _find_material(text, style.materials):
                        names[given == text] = found
            for name in sorted(set(names)):
                group = members[names == name]
                colours = np.array(colours_of(style.materials[name]))
                picked = channels(colours[(uniform(keys[group], f"{part} colour") * len(colours)).astype(int)])
                picked[:, :3] = picked[:, :3] * (0.93 + 0.07 * uniform(keys[group], f"{part} wear"))[:, None]
                records[f"{part}_colour"][group] = picked
                if part != "accent":
                    records[f"{part}_material"][group] = palette.number(name, style.materials)
    for part in ("wall", "roof"):
        given = footprints.numbers[f"{part}_colour"][rows]
        records[f"{part}_colour"][~np.isnan(given)] = channels(given[~np.isnan(given)])


def _find_material(text: str, materials: dict[str, Material]) -> str | None:
    name = plain_name(text.split(";")[0])
    return name if name in materials else next((key for key, m in materials.items() if name in m.aliases), None)
