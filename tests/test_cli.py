import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from affine import Affine

from dashboard.cli import main
from fuzzycore.project.file import read_project
from tests.rasters import TRANSFORM, content_of, write_raster

DETECT = "detect 2001.tif 2012.tif --out out"
RUN = "run out/project.toml --out again --no-report"
COMPARE = "compare 2001=2001.tif 2012=2012.tif --out out"


@pytest.fixture(autouse=True)
def pair(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    before, after = rng.uniform(50, 150, (3, 50, 60)) + rng.normal(0, 2, (2, 3, 50, 60))
    truth = np.zeros((50, 60), np.uint8)
    truth[10:30, 10:30] = 1
    write_raster("2001.tif", before.astype(np.uint8))
    write_raster("2012.tif", (after + 60 * truth).astype(np.uint8))
    write_raster("truth.tif", truth)


@pytest.fixture
def command(monkeypatch, capsys):
    def command(line):
        monkeypatch.setattr(sys, "argv", ["fuzzychange", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command


def contents(folder, read=Path.read_bytes):
    return {path.name: read(path) for path in folder.iterdir()}


def test_detect_writes_its_files_and_says_what_changed(command, tmp_path):
    code, printed, _ = command(f"{DETECT} --reference truth.tif --index difference --band 2")
    files = contents(tmp_path / "out")
    assert code == 0
    assert printed.startswith("36.0 ha, 13.3% of the area, probably changed between 2001 and 2012.")
    assert "kappa 1.000" in printed
    assert json.loads(files["summary.json"])["changed_pixels"] == 400
    assert set(files) == {
        *("change_image.tif", "possibility.tif", "linguistic.tif", "change.tif"),
        *("areas.csv", "error_matrix.csv", "summary.json", "project.toml"),
    }


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--index cva --normalize histogram --smooth 2 --method kapur --reference truth.tif --nodata 100",
        "--index Difference --membership=-234,37,253,1.7,1.3,0.95,0.9 --scale eight --cut 0.4",
        "--radar --before-bands 3,1 --after-bands 3,1 --method sigma --sigmas 2",
    ],
)
def test_run_reproduces_detect(command, tmp_path, options):
    assert command(f"{DETECT} {options}")[0] == command(RUN)[0] == 0
    assert contents(tmp_path / "again", content_of) == contents(tmp_path / "out", content_of)


def test_compare_writes_its_files_with_the_names_of_the_classes(command, tmp_path):
    code, printed, _ = command(f"{COMPARE} --training truth.tif --class-names 0=old,1==1+1 --query old@2012")
    assert code == 0 and "is old in 2012" in printed
    assert set(contents(tmp_path / "out")) > {
        *("membership_2001.tif", "membership_2012.tif", "classes_2001.tif", "classes_2012.tif"),
        *("transitions.tif", "magnitude.tif", "query.tif", "transitions.csv", "summary.json", "project.toml"),
    }
    with rasterio.open("out/membership_2012.tif") as file:
        assert file.descriptions == ("old", "=1+1")
        np.testing.assert_allclose(file.read().sum(axis=0), 1, atol=1e-5)
    with rasterio.open("out/transitions.tif") as file:
        assert file.colormap(1)[1] != file.colormap(1)[101] and file.overviews(1)
    assert "\nold,'=1+1,1," in (tmp_path / "out/transitions.csv").read_text()


@pytest.mark.parametrize(
    "options",
    [
        "--training 2012=truth.tif --classifier plateau --bands 1,3 --elevation 2001.tif --query slope>5",
        "--classifier cmeans --clusters 3 --query cluster_1@2001 --opening 3 --operators product --cut 0.3",
    ],
)
def test_run_reproduces_compare(command, tmp_path, options):
    assert command(f"{COMPARE} {options}")[0] == command(RUN)[0] == 0
    assert contents(tmp_path / "again", content_of) == contents(tmp_path / "out", content_of)


def test_assess_scores_what_detect_wrote(command, tmp_path):
    command(f"{DETECT} --index difference --band 2")
    code, printed, _ = command("assess out/change.tif --reference truth.tif --stratified --out scored")
    summary = json.loads((tmp_path / "scored/summary.json").read_text())
    assert code == 0 and "kappa 1.000" in printed
    assert summary["classes"]["Changed"]["area_ha"] == pytest.approx(36, rel=1e-3)
    assert (tmp_path / "scored/error_matrix.csv").read_text().startswith("samples,Reference: Unchanged,")


def test_an_unknown_class_is_pointed_at(command, tmp_path):
    code, _, error = command(f"{COMPARE} --training truth.tif --class-names 1=forest --query (forst@2001)")
    assert code == 2 and 'Did you mean "forest"?' in error
    assert error.endswith("  (forst@2001)\n   ^^^^^\n") and not (tmp_path / "out").exists()


def test_a_date_cannot_name_a_file_outside_the_folder(command, tmp_path):
    assert command("compare ../up=truth.tif a:b=truth.tif --layers classes --out out")[0] == 0
    assert {path.name for path in tmp_path.glob("out/*.tif")} == {"classes_.._up.tif", "classes_a_b.tif"}


def test_layers_limit_the_rasters(command, tmp_path):
    command(f"{DETECT} --layers change,Possibility.tif")
    assert {path.stem for path in tmp_path.glob("out/*.tif")} == {"change", "possibility"}


def test_running_in_place_keeps_the_users_comments(command, tmp_path):
    command(DETECT)
    project = tmp_path / "out/project.toml"
    project.write_bytes(b"# Mine\n" + project.read_bytes())
    assert command("run out --out out")[0] == 0
    assert project.read_bytes().startswith(b"# Mine")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("detect 2001.tif absent.tif --out out", "absent.tif"),
        ("detect 2001.tif short.tif --out out", "short.tif"),
        ("detect 2001.tif far.tif --out out", "overlap"),
        ("detect 2001.tif 2012.tif --out truth.tif", "Cannot write"),
        (f"{DETECT} --reference far.tif", "overlap"),
        (f"{DETECT} --reference 2001.tif", "one band"),
        (f"{DETECT} --band 4", "no band 4"),
        (f"{DETECT} --index best", "'difference'"),
        (f"{DETECT} --index ndvi", "--red and --nir"),
        (f"{DETECT} --layers map", 'no layer "map"'),
        (f"{DETECT} --upper 3", "--method manual"),
        (f"{DETECT} --sigmas 2", "--method sigma"),
        (f"{DETECT} --changed-value 1", "Add --reference"),
        (COMPARE, "--training"),
        (f"{COMPARE} --training absent.geojson", "absent.geojson"),
        (f"{COMPARE} --training far.tif", "overlap"),
        (f"{COMPARE} --training 1999=truth.tif", 'no date "1999"'),
        (f"{COMPARE} --training truth.tif --layers query", "It needs a query"),
        (f"{COMPARE} --training truth.tif --classifier cmeans", "uses no training"),
        (f"{COMPARE} --training truth.tif --class-names forest", "1=forest"),
        (f"{COMPARE} --training truth.tif --opening 4", "odd size"),
        (f"{COMPARE} --classifier cmeans --fuzziness 0", "fuzziness"),
        (f"{COMPARE} --class-field class", "Add --training"),
        ("compare a=2001.tif --out out", "two dates"),
        ("compare a=truth.tif A=truth.tif --out out", "its own name"),
        ("assess 2001.tif --reference truth.tif --out out", "has one"),
        ("assess truth.tif --reference far.tif --out out", "overlap"),
        ("assess truth.tif --reference absent.csv --out out", "absent.csv"),
        (f"{DETECT} --membership reference", "Add a reference"),
        ("run absent.toml --out out", "absent.toml"),
        ("run 2001.tif --out out", "2001.tif"),
        ("demo out --size 3", "Choose a size"),
        ("run absent.toml --out out --png --no-report", "Leave out --no-report"),
        ("sample atlantis --out out", "Choose from: taizhou"),
        ("lessons truth.tif", "Cannot write"),
        ("serve --address 0.0.0.0", "there is no login"),
        ("serve --prefix /a?b", "like /change"),
        ("serve --basemap tiles.png", "{z}"),
        ("serve --basemap-credit Me", "Add --basemap"),
        ("serve --port 0 --lessons out", "no folder of lessons"),
        ("serve --data absent", "does not exist"),
    ],
)
def test_bad_input_gets_one_message_and_spoils_nothing(command, tmp_path, line, message):
    (tmp_path / "short.tif").write_bytes((tmp_path / "2012.tif").read_bytes()[:5000])
    write_raster("far.tif", np.ones((3, 9, 9), np.uint8), transform=TRANSFORM @ Affine.translation(900, 0))
    (tmp_path / "out").mkdir()
    (tmp_path / "out/change.tif").write_bytes(b"earlier")
    code, printed, error = command(line)
    assert (code, printed, error.count("\n")) == (2, "", 1)
    assert message in error
    assert contents(tmp_path / "out") == {"change.tif": b"earlier"}


@pytest.mark.parametrize(
    "name", ["serve", "detect", "compare", "assess", "info", "run", "demo", "sample", "lessons"]
)
def test_help_has_an_example(command, name):
    assert f"Example: fuzzychange {name}" in command(f"{name} --help")[1]


def test_only_serve_imports_panel(tmp_path):
    script = """
import sys
from pathlib import Path
from dashboard.cli import app
for line in sys.argv[1:]:
    app(line.split(), standalone_mode=False)
assert not {"panel", "bokeh", "holoviews"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, DETECT, "demo d --size 64", "run d --out r"], check=True)
    assert read_project(tmp_path / "r") == read_project(tmp_path / "d")


def test_options_of_preparation_reach_their_dates(command):
    line = (
        "--mask after=truth.tif --gain 2 --gain 2001=3,4,5 --tile before=2012.tif --sensor 2012=SPOT "
        "--dark-object --grid after --resolution 60 --resampling average --min-patch 2"
    )
    for start in (DETECT, f"{COMPARE} --classifier cmeans"):
        assert command(f"{start} {line}")[0] == 0
        project = read_project(Path("out"))
        before, after = project.dates
        assert (before.gain, after.gain, before.mask, after.mask.name) == ((3, 4, 5), (2,), None, "truth.tif")
        assert (len(before.tiles), after.tiles, after.sensor, before.dark_object) == (1, (), "SPOT", True)
        assert (project.grid.like, project.grid.resolution, project.patches.min_area) == ("2012", 60, 2)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--tile 2012.tif", "--tile needs its date"),
        ("--mask 2013=truth.tif", 'names the date "2013"'),
        ("--crs +init=/etc/x", "no CRS of a map"),
        ("--acquired 1/2/2001", "year-month-day"),
        ("--roles red,rouge,nir", '"rouge" is no band role'),
        ("--zone-field name", "no zones"),
    ],
)
def test_a_bad_option_of_preparation_is_named(command, option, cause):
    status, _, error = command(f"{DETECT} {option}")
    assert status == 2 and cause in error


def test_info_shows_how_an_image_is_read(command):
    status, output, _ = command("info 2001.tif --roles red,none,nir --gain 0.5")
    assert status == 0
    assert "60 × 50 pixels of 30 m, EPSG:32633" in output
    assert output.splitlines()[-2].split() == ["3", "nir", "0.5", "0"]
