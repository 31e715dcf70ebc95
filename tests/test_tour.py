"""Tours: their paths, their timing, recording stops and recording video."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest
import shapely

from pipeline.errors import InputError
from pipeline.pack import write_pack
from pipeline.project import read_project
from tests.exhibit_town import build_exhibit, inside_buildings
from tests.support import EAST, NORTH, RECTANGLE, build_settings, build_town, command, placed, write_geojson
from viewer.camera import Camera
from viewer.daylight import Moment
from viewer.era import Era
from viewer.kiosk.visit import Visit
from viewer.recorder import record_stop
from viewer.tour import TourPlayer

STEP = 1 / 30


def visit_of(pack):
    return Visit(pack, Era.of(pack), Moment(), 16 / 9)


def lap(visit):
    player, shots = TourPlayer(visit.tour), []
    while player.laps == 0 or len(shots) < 2:
        shots.append(player.advance(STEP))
    return shots


def assert_flies_well(visit):
    """Returns the eye's heights above the ground."""
    shots = lap(visit)
    eyes, looks = np.array([s.camera.eye for s in shots]), np.array([s.camera.axes()[2] for s in shots])
    heights = eyes[:, 2] - visit.landscape.height_at(eyes)
    assert heights.min() > 0.5
    for era in {shot.era for shot in shots}:
        assert not inside_buildings(visit.pack, eyes[[s.era == era for s in shots]], era.bodies(visit.pack)).any()
    assert np.degrees(np.linalg.norm(np.diff(looks, axis=0), axis=1)).max() / STEP < 75
    # A jolt is judged as the eye feels it, against the height.
    assert (np.linalg.norm(np.diff(eyes, 2, axis=0), axis=1) / STEP**2 / (heights[1:-1] + 10)).max() < 4
    return heights


def stops(*rows):
    return "".join(f"\n[[stop]]\ncamera = {camera}\norigin = [{EAST}, {NORTH}]\n{more}\n" for camera, more in rows)


def test_the_automatic_tour_goes_from_the_air_into_a_street_and_past_the_landmarks(tmp_path):
    visit = visit_of(build_exhibit(tmp_path).pack)
    heights = assert_flies_well(visit)
    assert heights[0] > 50
    assert (heights < 3).sum() * STEP > 5
    assert "church" in {station.sight.place.id for station in visit.tour.stations if station.sight}


@pytest.mark.parametrize(
    "town",
    [
        {"a": RECTANGLE},
        {"a": RECTANGLE, "b": placed(RECTANGLE, 6000, 3000)},
        {
            f"{i},{j}": (shapely.box(12 * i, 12 * j, 12 * i + 11, 12 * j + 11), {"height": 8 + (i * j) % 5 * 25})
            for i in range(7)
            for j in range(7)
        },
    ],
    ids=["one house", "far apart", "towers without streets"],
)
def test_any_town_gets_a_tour(tmp_path, town):
    assert len(assert_flies_well(visit_of(build_town(tmp_path, town).pack))) * STEP > 10


def test_koblenz_has_its_own_tour_cards_and_periods(koblenz):
    exhibit = koblenz.about.exhibit
    assert assert_flies_well(visit_of(koblenz)).min() < 3
    assert all(set(place.text) == set(place.name) == {"en", "de"} for place in exhibit.places)
    counts = [Era.of(koblenz, period.year).bodies(koblenz).sum() for period in exhibit.periods]
    assert len(counts) >= 3
    assert (np.diff(counts) > 100).all()


def test_stops_on_either_side_of_houses_are_joined_over_them(tmp_path):
    text = stops(
        ([55, -25, 2, 55, 0, 2], ""),
        ([55, 0, 2, 100, 0, 2], "seconds = 0"),
        ([55, 25, 2, 55, 60, 2], ""),
        ([55, 10, 3, 0, 0, 0], ""),
    )
    visit = visit_of(build_exhibit(tmp_path, text).pack)
    assert assert_flies_well(visit).max() < 50
    assert visit.tour.stations[-1].camera.eye[2] > 12  # it was put inside a house


def test_the_speed_is_even_however_the_points_are_spaced(tmp_path):
    points = [(0, 0), (12, 3), (200, 60), (230, 130), (100, 400)]
    text = stops(*(([x, y, 90, x + 50, y + 50, 0], "seconds = 0") for x, y in points))
    built = build_exhibit(tmp_path, text)
    (leg,) = visit_of(built.pack).tour.passage(1).legs
    eyes = built.drawn(np.array([leg.at(seconds).eye for seconds in np.arange(0, leg.seconds + STEP, STEP)]))
    speeds = np.linalg.norm(np.diff(eyes, axis=0), axis=1) / STEP
    assert speeds[80:-80].std() < 0.002 * speeds[80:-80].mean()
    assert max(speeds[0], speeds[-1]) < 0.01 * speeds.max()
    assert all(shapely.LineString(eyes[:, :2]).distance(shapely.Point(point)) < 0.1 for point in points)


def test_a_stop_has_its_caption_year_and_options(tmp_path):
    text = '[[stop]]\nplace = "inn"\nyear = 1700\n[[stop]]\nplace = "church"\nyear = 1900\noptions.tower = "none"\ncaption = "Look"\nseconds = 2\n[[stop]]\nplace = "gone"'
    built = build_exhibit(tmp_path, text)
    shots = lap(visit_of(built.pack))[:-1]
    years = [shot.era.year for shot in shots]
    assert years == sorted(years)
    assert len(set(years)) > 10
    assert (shots[0].era, shots[-1].era, shots[-1].station.caption) == (Era(1700, (0,)), Era(1900, (1,)), {"": "Look"})
    assert [(note.file, note.feature) for note in built.notes.items] == [("stop[2]", "gone")]


def test_a_recorded_stop_stays_put_when_the_town_grows(tmp_path):
    before = build_town(tmp_path, {"a": RECTANGLE})
    camera = Camera.looking(np.array([5.0, -30, 20]), np.zeros(3))
    for passing in (False, True):
        record_stop(tmp_path / "stops.toml", before.pack, camera, Era.of(before.pack), passing)
    write_geojson(
        tmp_path / "town.geojson", {"a": RECTANGLE} | {str(i): placed(RECTANGLE, 300 + 20 * i, 99) for i in range(3)}
    )
    (tmp_path / "town.toml").write_text('inputs = "town.geojson"\n' + (tmp_path / "stops.toml").read_text())
    after = build_settings(read_project(tmp_path / "town.toml"))
    first, second = after.pack.about.exhibit.stops
    assert after.pack.about.origin != before.pack.about.origin
    assert after.drawn(np.array(first.camera[:3])) == pytest.approx(before.drawn(camera.eye), abs=0.01)
    assert (first.seconds, second.seconds) == (4, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[stop]]\ncaption = "x"', r"town.toml: stop\[0\]: a stop needs `camera` or `place`"),
        ("[[stop]]\ncamera = [0, 0, nan, 1, 1, 1]", r"stop\[0\].camera\[2\]"),
        (
            "[[stop]]\ncamera = [0, 0, 9, 1, 1, 1]\norigin = [50.3, 9.0]",
            r"stop\[0\].origin: \[50.3, 9.0\] lies nowhere near",
        ),
        ('[[stop]]\nplace = "inn"\noptions.tower = "low"', r"stop\[0\].options: tower has no option 'low'"),
        ('[kiosk]\nexit_keys = "q"', "town.toml: kiosk: 'q' is not ctrl, shift or alt with"),
        ('[kiosk.words.en]\nhom = "x"', "kiosk.words.en: unknown key `hom`"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        build_exhibit(tmp_path, text)


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="needs FFmpeg")
def test_the_tour_is_recorded_at_a_fixed_step(tmp_path):
    text = "[kiosk]\nfps = 5\n" + stops(
        ([0, -90, 60, 60, 0, 0], "seconds = 1"), ([40, -90, 60, 60, 0, 0], "seconds = 1")
    )
    write_pack(pack := build_exhibit(tmp_path, text).pack, tmp_path / "town.pack")
    done = command(
        "city-view", "town.pack", "--record", "tour.mp4", "--size", "161x90", "--quality", "flat", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    probe = subprocess.run(
        ["ffprobe", "-v", "error", "-show_streams", "-of", "json", tmp_path / "tour.mp4"], capture_output=True
    )
    (video,) = json.loads(probe.stdout)["streams"]
    assert (video["width"], video["height"], video["r_frame_rate"], video["pix_fmt"]) == (162, 90, "5/1", "yuv420p")
    assert int(video["nb_frames"]) == np.ceil(5 * visit_of(pack).tour.seconds())
    raw = subprocess.run(
        ["ffmpeg", "-i", tmp_path / "tour.mp4", "-f", "rawvideo", "-pix_fmt", "gray", "-"], capture_output=True
    ).stdout
    change = abs(np.diff(np.frombuffer(raw, np.uint8).reshape(-1, 90 * 162).astype(int), axis=0)).mean(axis=1)
    assert change[len(change) // 2] > 3 * change[2]  # it rests, then moves


def test_a_failed_recording_keeps_the_old_one(tmp_path):
    write_pack(build_town(tmp_path, {"a": RECTANGLE}).pack, tmp_path / "town.pack")
    (tmp_path / "tour.mp4").write_text("old")
    (tmp_path / "ffmpeg").write_text("#!/bin/sh\necho 'No space left on device' >&2\nexit 1\n")
    (tmp_path / "ffmpeg").chmod(0o755)
    arguments = "town.pack", "--record", "tour.mp4", "--quality", "flat"
    done = command("city-view", *arguments, cwd=tmp_path, env=os.environ | {"PATH": str(tmp_path)})
    assert (done.returncode, done.stderr) == (
        2,
        "city-view: tour.mp4: FFmpeg could not encode it: No space left on device\n",
    )
    assert (tmp_path / "tour.mp4").read_text() == "old"
