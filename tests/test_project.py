"""Project files, and the command line's options for input."""

import subprocess
import sys
from pathlib import Path

import pytest

from pipeline.cli import main
from pipeline.errors import InputError
from pipeline.files import replacing
from pipeline.pack import read_pack
from pipeline.project import read_project, settings_from
from pipeline.settings import Settings
from tests.sample_files import saved, write_geojson

PROJECT = """title = "Bären"
inputs = ['data\\a.geojson']
Max-Shapes = 12
fit = "Rigid"
crs = 4326
join = "data/t.csv"
[column]
height = "H"
"""


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["city-pack", "build", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, capsys.readouterr().err

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_paths_are_relative_to_the_file(tmp_path, encoding, ending):
    settings = read_project(saved(tmp_path / "p.toml", PROJECT.replace("\n", ending), encoding))
    assert settings == Settings(
        inputs=(tmp_path / "data/a.geojson",), title="Bären", max_shapes=12, fit="rigid", crs="EPSG:4326",
        join=tmp_path / "data/t.csv", column={"height": "H"}, folder=tmp_path,
    )  # fmt: skip


def test_options_come_before_the_project(tmp_path):
    path = saved(tmp_path / "p.toml", PROJECT)
    settings = settings_from({"inputs": [path], "max_shapes": 3, "fit": None, "column": ["name=N"], "bbox": "-1,2,3,4"})
    assert (settings.max_shapes, settings.fit, settings.bbox) == (3, "rigid", (-1, 2, 3, 4))
    assert settings.column == {"height": "H", "name": "N"}


def test_a_star_names_many_inputs(tmp_path):
    tiles = [saved(tmp_path / name, "") for name in ("[a]1.ntf", "[a]2.ntf", "b.ntf")]
    assert read_project(saved(tmp_path / "p.toml", 'inputs = "[a]*.ntf"')).inputs == tuple(tiles[:2])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "names no footprints"),
        ("inputs = [", "not valid TOML"),
        ('inputs = "a"\nmax_shape = 3', "did you mean `max_shapes`"),
        ('inputs = "a"\nmax_shapes = "many"', "max_shapes: expected `int`"),
        ('inputs = "a"\nfit = "rigid"\nFIT = "morph"', "sets `fit` twice"),
        ('inputs = "a"\nfit = "morf"', "fit: 'morf' is not one of morph, rigid$"),
        ('ground = [{ file = "a", kind = "river" }]', r"ground\[0].kind: 'river' is not one of bridge, .*, water$"),
        ('inputs = "a"\nencoding = "base64"', "not an encoding"),
        ('inputs = "data\\town.shp"', "single quotes"),
        ('inputs = "a"\ntitle = "Bären"', "line 2 is not UTF-8"),
    ],
)
def test_mistakes_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"p.toml: .*{cause}"):
        read_project(saved(tmp_path / "p.toml", text, "cp1252"))


def test_a_project_builds_from_anywhere(tmp_path, run):
    (tmp_path / "data").mkdir()
    write_geojson(tmp_path / "data/a.geojson")
    saved(tmp_path / "data/t.csv", "id,H\nb2,30\n")
    assert run(saved(tmp_path / "p.toml", PROJECT), "-o", tmp_path / "a.pack", "--report", tmp_path / "a.html")[0] == 0
    pack = read_pack(tmp_path / "a.pack")
    assert (pack["bodies"]["wall_height"] + pack["bodies"]["roof_height"]).max() == pytest.approx(30)
    assert "<h1>Bären</h1>" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--bbox 1,2,3", "--bbox"),
        ("--units rods", "m, dm, cm"),
        ("--column height", "NAME=COLUMN"),
        ("--encoding klingon", "--encoding"),
        ("--snap -1", "--snap"),
        ("--crs nowhere", "--crs"),
        ("--report a.pack", "is also the pack"),
        ("--report a.geojson", "is also an input"),
        ("--join t.csv --report t.csv", "is also an input"),
        ("--report no/a.html", "does not exist"),
        ("missing.shp", "no such file"),
        ("p.toml", "must be the only input"),
    ],
)
def test_a_bad_option_is_one_line_and_leaves_the_old_pack(tmp_path, monkeypatch, run, options, cause):
    monkeypatch.chdir(tmp_path)
    write_geojson(Path("a.geojson"))
    saved(Path("t.csv"), "id\n")
    old = saved(Path("a.pack"), "old")
    status, said = run("a.geojson", "-o", old, *options.split())
    assert (status, said.count("\n"), old.read_text()) == (2, 1, "old")
    assert cause in said


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    def write():
        with replacing(path) as stream:
            stream.write(b"half")
            raise OSError(28, "No space left on device")

    path = saved(tmp_path / "a.html", "old")
    with pytest.raises(InputError, match="No space left"):
        write()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_command_starts_without_heavy_libraries():
    code = "import sys, pipeline.cli; print(*{'pyogrio', 'scipy', 'numba', 'shapely', 'pyproj'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_every_key_is_documented():
    page = (Path(__file__).parents[1] / "docs" / "project-file.md").read_text("utf-8")
    assert [key for key in Settings.__struct_fields__ if f"`{key}`" not in page] == ["folder"]
