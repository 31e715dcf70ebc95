"""What a release has saved opens, whole, in every later one. The files under `released` are never changed."""

import lzma
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from pipeline.facades.styles import load_style
from pipeline.pack import VERSION, read_pack
from pipeline.project import read_project
from tests.support import Built, build_settings, command
from viewer.era import Era

RELEASED = Path(__file__).parent / "released"
FIRST = RELEASED / "1"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("released") / "town.pack"
    path.write_bytes(lzma.decompress((FIRST / "town.pack.xz").read_bytes()))
    return path


def assert_whole(pack):
    town, exhibit = Built(pack, None), pack.about.exhibit
    assert sorted(pack.texts("id")) == ["barn", "barn@1800", "church", "court", "h0", "h1", "h2", "h3", "h4"]
    assert (pack.about.title, pack.about.credit, exhibit.languages) == ("Format 1", "A made-up town", ["en", "de"])
    assert town.outline("h1").bounds == pytest.approx((9, 0, 18, 11), abs=0.01)
    assert town.outline("court").area == pytest.approx(24 * 22 - 64, abs=0.1)
    assert town.triangles("church")[..., 2].max() == pytest.approx(35, abs=0.01)
    assert (town.roof("h0"), pack.about.materials[town.record("h0")["wall_material"]].name) == ("gabled", "brick")
    assert [Era.of(pack, 1800, {"tower": option}).bodies(pack).sum() for option in ("high", "none")] == [9, 8]
    assert (exhibit.places[0].text, exhibit.stops[1].options, exhibit.conduct.exit_keys) == (
        {"": "Ωμέγα"},
        {"tower": "none"},
        "ctrl+alt+k",
    )
    assert pack.blob(exhibit.places[0].picture).startswith(b"\xff\xd8")
    assert len(pack["placements"]) == 1
    town.assert_sound()


def test_every_format_has_its_files():
    assert sorted(int(path.parent.name) for path in RELEASED.glob("*/town.pack.xz")) == list(range(1, VERSION + 1))


def test_the_pack_opens_whole(saved):
    assert_whole(read_pack(saved))


def test_the_pack_is_drawn_as_it_was(saved, tmp_path):
    view = "--size", "320x180", "--quality", "low", "--camera", "10,-75,45,15,0,0"
    assert command("city-view", saved, *view, "--screenshot", tmp_path / "now.png").returncode == 0
    now, then = (np.array(Image.open(path), float) for path in (tmp_path / "now.png", FIRST / "town.png"))
    assert abs(ndimage.gaussian_filter(now - then, (2, 2, 0))).max() < 40  # the look may improve; nothing may go


def test_the_project_builds_with_its_style():
    built = build_settings(read_project(FIRST / "town.toml"))
    assert built.notes.items == []
    assert_whole(built.pack)
    assert load_style(FIRST / "style.toml").file.overhang == 0.25
