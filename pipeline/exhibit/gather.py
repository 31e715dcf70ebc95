"""Reads a project's inputs, dated maps and options' files into one table, and says when each feature stands."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np
import shapely

from pipeline.arrays import Ints, starts_of
from pipeline.errors import InputError
from pipeline.exhibit.likeness import find_again
from pipeline.exhibit.settings import Source
from pipeline.facades.assign import meets
from pipeline.notes import Notes
from pipeline.settings import Settings
from pipeline.sources.projection import Frame
from pipeline.sources.read import Footprints, read_footprints
from pipeline.tolerances import MAX_EXTENT


class Gathered(NamedTuple):
    """The footprints' numbers gain `alternative` and `options`."""

    footprints: Footprints
    seeds: list[str]  # for each row, the name that its chances are drawn from; a building keeps it from map to map


class _Part(NamedTuple):
    footprints: Footprints
    suffix: str  # for its ids that are taken
    year: int | None = None  # of a dated map


def gather(settings: Settings, notes: Notes) -> Gathered:
    parts = [_Part(read_footprints(settings, notes), "")] if settings.inputs else []
    years = sorted({entry.year for entry in settings.map})
    for entry in sorted(settings.map, key=lambda entry: -entry.year):  # the newest map's ids and outlines win
        parts.append(_Part(_read(entry, settings, notes), str(entry.year), entry.year))
    for number, alternative in enumerate(settings.alternative, 1):
        for bit, option in enumerate(alternative.option):
            if option.file:
                parts.append(_Part(own := _read(option, settings, notes), option.id))
                own.numbers["alternative"] = np.full(len(own.ids), float(number))
                own.numbers["options"] = np.full(len(own.ids), float(1 << bit))
    for part in parts:
        _check_years(part.footprints)
        for name in ("alternative", "options"):
            part.footprints.numbers.setdefault(name, np.full(len(part.footprints.ids), np.nan))
    gathered = _joined(parts, years) if len(parts) > 1 else Gathered(parts[0].footprints, parts[0].footprints.ids)
    _mark_options(gathered.footprints, settings)
    return gathered


def _read(source: Source, settings: Settings, notes: Notes) -> Footprints:
    own = msgspec.structs.replace(
        settings,
        inputs=(source.file,),
        layer=(source.layer,) if isinstance(source.layer, str) else source.layer,
        crs=f"EPSG:{source.crs}" if isinstance(source.crs, int) else source.crs or settings.crs,
        column=source.column or settings.column,
        seeds=source.seeds,
        metres_per_pixel=source.metres_per_pixel or settings.metres_per_pixel,
    )
    return read_footprints(own, notes)


def _check_years(footprints: Footprints) -> None:
    first, last = footprints.numbers["year_from"], footprints.numbers["year_to"]
    for row in np.nonzero(last < first)[0]:
        footprints.note("warning", row, f"it ends in {last[row]:.0f}, before it begins; the end is ignored")
        last[row] = np.nan


def _moved(footprints: Footprints, frame: Frame, first: Path) -> np.ndarray:
    """Its geometry in the metres of the town's first file."""
    own, path = footprints.frame, footprints.files[0]
    geometry = shapely.transform(footprints.geometry, lambda xy: frame.to_local(xy + own.origin, own.crs))
    if not np.nanmedian(abs(shapely.bounds(geometry))) < MAX_EXTENT:
        raise InputError(f"{path}: lies nowhere near {first}; give each its coordinate system with `crs`")
    return geometry


def _joined(parts: list[_Part], years: list[int]) -> Gathered:
    tables = [part.footprints for part in parts]
    lead = next((table for table in tables if table.frame.crs), tables[0])
    whole = replace(
        lead,
        credit="; ".join(dict.fromkeys(table.credit for table in tables if table.credit)),
        files=[path for table in tables for path in table.files],
        ids=[name for table in tables for name in table.ids],
        geometry=np.concatenate([_moved(table, lead.frame, lead.files[0]) for table in tables]),
        numbers={name: np.concatenate([table.numbers[name] for table in tables]) for name in lead.numbers},
        texts={name: np.concatenate([table.texts[name] for table in tables]) for name in lead.texts},
        levels=np.concatenate([table.levels for table in tables]),
        layers=[layer for table in tables for layer in table.layers],
    )
    starts = starts_of([len(table.ids) for table in tables])
    whole.faults = {row + int(s): c for t, s in zip(tables, starts, strict=False) for row, c in t.faults.items()}
    of_map = np.repeat([years.index(p.year) if p.year is not None else -1 for p in parts], np.diff(starts))
    same, like = _follow_maps(whole, of_map, years)

    (kept,) = np.nonzero(same == np.arange(len(same)))
    taken: set[str] = set()
    for part, first, end in zip(parts, starts, starts[1:], strict=False):
        renamed = {}
        for row in range(first, end):
            name = whole.ids[same[row]]
            while same[row] == row and name in taken:
                name = f"{name}@{part.suffix}"
            renamed[whole.ids[row]], whole.ids[row] = name, name
            taken.add(name)
        parents = whole.texts["part_of"]
        parents[first:end] = [renamed.get(name.strip(), name) for name in parents[first:end]]
    return Gathered(_take(whole, kept), [whole.ids[row] for row in like[kept]])


def _follow_maps(whole: Footprints, of_map: Ints, years: list[int]) -> tuple[Ints, Ints]:
    """Dates each map's features, and gives for each row the one that stands for it and the one it looks like."""
    same, like = np.arange(len(of_map)), np.arange(len(of_map))
    pairs = []
    for number in reversed(range(len(years) - 1)):
        old, new = np.nonzero(of_map == number)[0], np.nonzero(of_map == number + 1)[0]
        old, new, unchanged = find_again(whole, old, new)
        like[old], same[old[unchanged]] = like[new], same[new[unchanged]]
        pairs.append((old, new, unchanged))
    first, last = whole.numbers["year_from"], whole.numbers["year_to"]
    bounds = np.array([np.nan, *years[1:], np.nan])
    (mapped,) = np.nonzero(of_map >= 0)
    opens, closes = bounds[of_map[mapped]], bounds[of_map[mapped] + 1]
    # A feature's own years count, as far as they agree with its being on this map and on no other.
    year, before = np.array(years)[of_map[mapped]], np.array([-np.inf, *years])[of_map[mapped]]
    first[mapped] = np.where((first[mapped] > before) & ~(first[mapped] >= closes), first[mapped], opens)
    last[mapped] = np.where((last[mapped] > year) & ~(last[mapped] > closes), last[mapped], closes)
    for old, new, unchanged in pairs:
        last[old] = np.fmin(last[old], first[new])  # so that no building stands in its own successor
        first[same[old[unchanged]]] = first[old[unchanged]]
    return same, like


def _take(whole: Footprints, rows: Ints) -> Footprints:
    starts = starts_of([len(layer.geometry) for layer in whole.layers])
    cuts = np.searchsorted(rows, starts)
    return replace(
        whole,
        files=[whole.files[row] for row in rows],
        ids=[whole.ids[row] for row in rows],
        geometry=whole.geometry[rows],
        faults={i: whole.faults[row] for i, row in enumerate(rows.tolist()) if row in whole.faults},
        numbers={name: column[rows] for name, column in whole.numbers.items()},
        texts={name: column[rows] for name, column in whole.texts.items()},
        levels=whole.levels[rows],
        layers=[layer.take(rows[cuts[i] : cuts[i + 1]] - starts[i]) for i, layer in enumerate(whole.layers)],
    )


def _mark_options(footprints: Footprints, settings: Settings) -> None:
    of_row, bits = footprints.numbers["alternative"], footprints.numbers["options"]
    from_file = ~np.isnan(of_row)
    for number, alternative in enumerate(settings.alternative, 1):
        for bit, option in enumerate(alternative.option):
            if not (option.ids or option.where):
                continue
            where = f"alternative[{number - 1}].option[{bit}]"
            members = meets(option.ids, option.where, footprints, where) & ~from_file
            for row in np.nonzero(members & (of_row < number))[0]:
                other = settings.alternative[int(of_row[row]) - 1].id
                footprints.note("warning", row, f"it is in the alternative {other}, so {alternative.id} leaves it out")
            members &= ~(of_row < number)
            of_row[members], bits[members] = number, np.nan_to_num(bits[members]).astype(np.int64) | 1 << bit
