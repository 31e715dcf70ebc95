"""`--benchmark` and `--compare`. No test here judges a speed."""

import csv
import json

import numpy as np
import pytest
from PIL import Image

from pipeline.pack import write_pack
from tests.desktop import NO_DISPLAY, desktop
from tests.exhibit_town import build_exhibit, inside_buildings
from tests.support import command
from viewer.benchmark.path import flight
from viewer.benchmark.result import low_1_percent, spread_of
from viewer.era import Era

SMALL = ("--size", "160x90", "--quality", "flat")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("benchmark")
    write_pack(pack := build_exhibit(folder).pack, folder / "town.pack")
    return pack, folder / "town.pack"


def run(town, folder, name, *arguments, env=NO_DISPLAY):
    done = command("city-view", town[1], "--benchmark", name, *SMALL, *arguments, cwd=folder, env=env)
    assert done.returncode == 0, done.stderr
    return json.loads((folder / name).read_text()), done.stdout


def test_the_flight_goes_by_frame_number_from_the_air_into_a_street(town):
    pack = town[0]
    phases, cameras = zip(*flight(pack, Era.of(pack), 90, 16 / 9), strict=True)
    eyes = np.array([camera.eye for camera in cameras])
    assert phases == ("air",) * 30 + ("rooftops",) * 30 + ("street",) * 30
    assert eyes[:30, 2].min() > eyes[30:60, 2].max() > 14
    assert eyes[60:, 2] == pytest.approx(1.7)
    assert not inside_buildings(pack, eyes, Era.of(pack).bodies(pack)).any()
    assert np.array([camera.eye for _, camera in flight(pack, Era.of(pack), 6, 16 / 9)]) == pytest.approx(
        eyes[[0, 29, 30, 59, 60, 89]]
    )


def test_the_figures_are_as_defined():
    times = [10.0] * 297 + [20.0, 40.0, 60.0]
    assert low_1_percent(times) == 25
    assert low_1_percent([10.0, 50.0]) == 20
    spread = spread_of(times)
    assert (spread.mean, spread.p50, spread.p95, spread.p99, spread.max) == (10.3, 10, 10, 10.1, 60)


def test_the_result_agrees_with_its_frames_and_compares_with_another(town, tmp_path):
    old, said = run(town, tmp_path, "old.json", "--frames", 12, "--headless")
    rows = list(csv.DictReader((tmp_path / "old-frames.csv").read_text().splitlines()))
    assert old["frames"] == len(rows) == 12
    assert old["frame_ms"]["mean"] == pytest.approx(np.mean([float(row["frame_ms"]) for row in rows]), abs=0.002)
    assert old["triangles"] == round(np.mean([int(row["triangles"]) for row in rows])) > 0
    assert all(float(row["frame_ms"]) >= float(row["cpu_ms"]) > 0 for row in rows)
    assert (old["size"], list(old["phases"]), old["settings"]["windowed"]) == (
        [160, 90],
        ["air", "rooftops", "street"],
        False,
    )
    assert old["software"] == ("software renderer" in said) == ("llvmpipe" in old["renderer"])
    assert old["buffer_bytes"] > town[0]["bodies"].nbytes
    assert np.array(Image.open(tmp_path / "old-frames.png")).std() > 10

    new, said = run(
        town, tmp_path, "new.json", "--frames", 12, "--draw", "single", "--no-culling", "--compare", "old.json"
    )
    assert new["draw_calls"] == len(town[0]["bodies"]) > old["draw_calls"]
    assert "They differ in draw: auto, then single" in said
    assert command("city-view", "new.json", "--compare", "old.json", cwd=tmp_path).stdout in said


def test_a_still_camera_draws_every_frame_in_a_window_too(town, tmp_path):
    with desktop("320x200") as environment:
        result, _ = run(town, tmp_path, "r.json", "--frames", 5, "--camera", "0,-90,60,0,0,0", env=environment)
    rows = list(csv.DictReader((tmp_path / "r-frames.csv").read_text().splitlines()))
    assert {(row["phase"], int(row["triangles"])) for row in rows} == {("still", result["triangles"])}
    assert result["triangles"] > 200
    assert result["settings"]["windowed"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--benchmark", "out.txt"), "out.txt: a benchmark's result is a .json file"),
        (("--benchmark", "out.json", "--compare", "odd.json"), "odd.json: is not a result of --benchmark"),
        (("--benchmark", "odd.json", "--compare", "odd.json"), "odd.json: is also an input"),
        (("--compare", "odd.json"), "--compare: needs a newer result"),
    ],
)
def test_mistakes_are_refused_before_any_work(town, tmp_path, arguments, message):
    (tmp_path / "odd.json").write_text("[1]")
    done = command("city-view", town[1], *arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["odd.json"]
