"""Adds a CSV file's columns to the footprints that have its ids."""

from pathlib import Path

import numpy as np

from pipeline.errors import InputError
from pipeline.notes import Notes
from pipeline.sources.attributes import Columns
from pipeline.sources.layer import Layer
from pipeline.sources.reading import Reading
from pipeline.sources.table import read_rows
from pipeline.sources.values import as_text


def read_joined(path: Path, ids: list[str], columns: Columns, reading: Reading, notes: Notes) -> Layer:
    """The table with one row for each of `ids`, empty where it has none."""
    table = read_rows(path, reading, columns.names_id)
    for remark in table.remarks:
        notes.add("warning", path, None, remark)
    if not (found := columns.id_columns(table)):
        listed = ", ".join(table.columns)[:300]
        raise InputError(f"{path}: has no column of ids; name one of {listed} with --column id=NAME")
    keys = [as_text(value).strip() for value in table.columns[found[0]]]
    if not keys:
        raise InputError(f"{path}: has a header but no rows")
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for i, name in enumerate(ids):
        exact.setdefault(name, []).append(i)
        loose.setdefault(_loosely(name), []).append(i)
    rows, strays = np.full(len(ids), -1), []
    for row, key in enumerate(keys):
        alike = loose.get(_loosely(key), [])
        if not (targets := exact.get(key) or (alike if len({ids[i] for i in alike}) == 1 else [])):
            strays.append(key)
        elif (earlier := rows[targets[0]]) >= 0 and any(c[row] != c[earlier] for c in table.columns.values()):
            raise InputError(f"{path}: has two different rows for the id {key!r}; keep one")
        rows[targets] = row
    if (rows < 0).all():
        raise InputError(
            f"{path}: none of its ids (such as {keys[0]!r}) is a building's (such as {ids[0]!r});"
            " name the column that both share with --column id=NAME"
        )
    for key in strays if reading.window is None else ():
        notes.add("warning", path, key, "no building has this id; its row is ignored")
    aligned = {key: [column[row] if row >= 0 else None for row in rows] for key, column in table.columns.items()}
    return Layer(path, np.full(len(ids), None, object), aligned, None)


def _loosely(name: str) -> str:
    """An id as a spreadsheet may have left it: in another case, without leading zeros or `way/`, or with `.0`."""
    return name.casefold().removeprefix("way/").removeprefix("relation/").removesuffix(".0").lstrip("0")
