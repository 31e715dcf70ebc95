"""When a thing stands: from its first year until its last, and in which options of an alternative. NumPy only."""

from collections.abc import Mapping

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.errors import InputError
from pipeline.exhibit.records import Exhibit
from pipeline.layout import EARLIEST, LATEST, PRESENCE
from pipeline.pack import Pack


def presence_of(year_from: Floats, year_to: Floats) -> np.ndarray:
    """Records from years that are NaN where unknown. What came and went in one year stands in that year."""
    records = np.zeros(len(year_from), PRESENCE)
    records["year_from"] = np.nan_to_num(year_from, nan=EARLIEST)
    records["year_to"] = np.maximum(np.nan_to_num(year_to, nan=LATEST), records["year_from"] + 1)
    return records


def always(count: int) -> np.ndarray:
    return presence_of(np.full(count, np.nan), np.full(count, np.nan))


def presence_in(numbers: Mapping[str, Floats], rows: Ints) -> np.ndarray:
    """Of some rows of the footprints."""
    records = presence_of(numbers["year_from"][rows], numbers["year_to"][rows])
    for name in ("alternative", "options"):
        if name in numbers:
            records[name] = np.nan_to_num(numbers[name][rows])
    return records


def coexist(a: np.ndarray, b: np.ndarray) -> Flags:
    """Whether there is a year and a choice of options in which both stand."""
    rivals = (a["alternative"] == b["alternative"]) & (a["alternative"] > 0) & (a["options"] & b["options"] == 0)
    return (a["year_from"] < b["year_to"]) & (b["year_from"] < a["year_to"]) & ~rivals


def present(records: np.ndarray, year: int | None, chosen: tuple[int, ...]) -> Flags:
    """`chosen` has an option's number for each alternative. With no year, all years count."""
    bits = np.array([0, *(1 << option for option in chosen)], np.uint16)
    shown = (records["alternative"] == 0) | (records["options"] & bits[records["alternative"]] != 0)
    return shown if year is None else shown & (records["year_from"] <= year) & (year < records["year_to"])


def choose(exhibit: Exhibit, options: Mapping[str, str] | None, where: str = "--option") -> tuple[int, ...]:
    """The numbers of the options that are named by their alternative's id and their own, and 0 for the rest."""
    known = {entry.id: [option.id for option in entry.options] for entry in exhibit.alternatives}
    for name, option in (options or {}).items():
        if name not in known:
            raise InputError(f"{where}: there is no alternative {name!r}; the town has {', '.join(known) or 'none'}")
        if option not in known[name]:
            raise InputError(f"{where}: {name} has no option {option!r}; it has {', '.join(known[name])}")
    return tuple(ids.index((options or {}).get(name, ids[0])) for name, ids in known.items())


def parse_options(texts: list[str] | None) -> dict[str, str]:
    """The values of `--option`."""
    options = {}
    for text in texts or ():
        name, _, option = text.partition("=")
        if not option:
            raise InputError(f"--option: {text!r} is not ALTERNATIVE=OPTION, as in --option towers=spires")
        options[name.strip()] = option.strip()
    return options


def standing(
    pack: Pack, year: int | None = None, options: Mapping[str, str] | None = None, section: str = "presence"
) -> Flags:
    """Which bodies stand, or with `cell_presence` which cells; by default, as the town opens."""
    exhibit = pack.about.exhibit
    return present(pack[section], exhibit.year if year is None else year, choose(exhibit, options))


def placed_among(pack: Pack, bodies: Flags, cells: Flags) -> Flags:
    """Which placements of models stand: each with its body, and a landmark with its cell."""
    runs = pack["placement_runs"]
    owner = np.minimum(pack["placements"]["body"], len(bodies))
    return np.append(bodies, True)[owner] & np.repeat(cells[runs["cell"]], runs["count"])


def change_years(records: np.ndarray) -> Ints:
    """The years in which one of them comes or goes, in order and with repeats."""
    years = np.sort(np.concatenate([records["year_from"], records["year_to"]]).astype(np.int64))
    return years[(years > EARLIEST) & (years < LATEST)]


def fullest_year(records: np.ndarray) -> int | None:
    """The last year of change in which the most stand; the one before the first change counts too."""
    changes = np.unique(change_years(records))
    if len(changes) == 0:
        return None
    years = np.append(changes[0] - 1, changes)
    come, gone = (np.searchsorted(np.sort(records[name]), years, "right") for name in ("year_from", "year_to"))
    return int(years[::-1][np.argmax((come - gone)[::-1])])
