"""The figures of a pack, for `city-pack info` and the summary of a build."""

from typing import Any

import numpy as np

from pipeline.arrays import expand_runs
from pipeline.layout import EAVE_MODULE, FLAT_ELEMENT, NO_BODY
from pipeline.pack import VERSION, Pack

_WALLS = 1 << 16  # that are counted at a time


def pack_figures(pack: Pack) -> dict[str, Any]:
    """A building in several pieces is instanced if all are, and as far from its source as the furthest."""
    facts, templates = pack["body_facts"], pack["templates"]
    count = len(pack["id_starts"]) - 1
    distinct = len(np.unique(facts["building"][facts["template"] < 0]))
    errors = np.zeros(count, np.float32)
    np.maximum.at(errors, facts["building"].astype(np.int64), facts["error"].copy())
    roofs = np.bincount(facts["roof"][np.unique(facts["building"], return_index=True)[1]])
    instanced_triangles = templates["triangles"]["count"].astype(np.int64) @ templates["bodies"]["count"]
    return {
        "title": pack.about.title,
        "credit": pack.about.credit,
        "format": VERSION,
        "fit": pack.about.fit,
        "buildings": count,
        "instanced": count - distinct,
        "distinct": distinct,
        "mirrored": int((pack["bodies"]["mirror"] < 0).sum()),
        "shapes": len(np.unique(templates["shape"])),
        "templates": len(templates),
        "models": len(pack["models"]),
        "modelled": len(np.unique(facts["building"][facts["placement"] >= 0])),
        "landmarks": int((pack["placements"]["body"] == NO_BODY).sum()),
        "cells": len(pack["cells"]),
        "shell_triangles": int(instanced_triangles) + len(pack["distinct_triangles"]),
        "full_triangles": int(instanced_triangles) + len(pack["distinct_triangles"]) + _detail_triangles(pack),
        "outline_error_m": {
            name: round(float(np.percentile(errors, share)), 4)
            for name, share in (("p50", 50), ("p95", 95), ("p99", 99), ("max", 100))
        },
        "within_0_25_m": round(float((errors <= 0.25).mean()), 5),
        "roofs": {pack.about.roofs[i]: int(roofs[i]) for i in np.argsort(-roofs, kind="stable") if roofs[i]},
        "skipped": pack.about.notes.get("skipped", 0),
        "repaired": pack.about.notes.get("repaired", 0),
        "fallbacks": pack.about.notes.get("fallback", 0),
        "warnings": pack.about.notes.get("warning", 0),
        "bytes": sum(array.nbytes for array in pack.sections.values()),
        "crs": pack.about.crs,
        "origin": pack.about.origin,
        "longitude_latitude": pack.about.longitude_latitude,
    }


def _detail_triangles(pack: Pack) -> int:
    """What relief, roof trim and models add to the shells, were all of it drawn at once."""
    triangles, facts = pack["modules"]["triangles"]["count"].astype(np.int64), pack["body_facts"]
    shells = np.append(pack["templates"]["triangles"]["count"], 0)[facts["template"]] + facts["triangles"]["count"]
    models = int(pack["models"]["triangles"]["count"][pack["placements"]["model"]].sum())
    models -= int(shells[facts["placement"] >= 0].sum())
    relief = 0
    for first in range(0, len(pack["walls"]), _WALLS):
        walls = pack["walls"][first : first + _WALLS]
        elements = pack["elements"].take(expand_runs(walls["first"], walls["count"].astype(np.int64)))
        relief += (triangles[elements["module"] % FLAT_ELEMENT] * elements["count"][:, 0]) @ elements["count"][:, 1]
    modules = np.repeat(pack["fixture_runs"]["batch"], pack["fixture_runs"]["count"])
    fixtures = triangles[modules[pack["fixtures"]["body"] != NO_BODY]].sum()
    return int(relief + fixtures + triangles[EAVE_MODULE] * len(pack["eaves"])) + models


def describe(figures: dict[str, Any]) -> list[str]:
    f, error = figures, figures["outline_error_m"]
    lines = [
        f"{f['title']}: {f['buildings']:,} buildings, {f['shell_triangles']:,} triangles, {f['bytes'] / 1e6:.1f} MB",
        f"  instanced  {f['instanced']:,} ({f['instanced'] / f['buildings']:.1%}) by {f['shapes']} shapes"
        f" in {f['templates']} templates, {f['fit']} fit; {f['distinct']:,} distinct",
        f"  outlines   {f['within_0_25_m']:.2%} within 0.25 m of the source;"
        f" median {error['p50']:.2f} m, 99% {error['p99']:.2f} m, worst {error['max']:.2f} m",
        "  roofs      " + ", ".join(f"{count:,} {name}" for name, count in f["roofs"].items()),
        f"  notes      {f['skipped']} skipped, {f['repaired']} repaired, {f['fallbacks']} roof fallbacks,"
        f" {f['warnings']} warnings",
    ]
    if f["models"]:
        lines.insert(
            -1, f"  models     {f['models']:,}, on {f['modelled']:,} buildings and as {f['landmarks']:,} landmarks"
        )
    return [*lines, f"  credit     {f['credit']}"] if f["credit"] else lines
