import json

import numpy as np
import pytest
import rasterio
import rioxarray
import shapely
import xarray as xr
from rasterio.features import rasterize, shapes
from rasterio.warp import transform_geom
from sklearn.metrics import cohen_kappa_score

import fuzzycore
from fuzzycore.analysis.assess.assessment import assess
from fuzzycore.analysis.cover.drawn import draw_area
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.project.recipe import Project
from tests.landscapes import compared, whole


@pytest.fixture
def folder(real_data):
    return real_data / "land-cover"


def read_areas(path, like):
    """The document, and each of its features as a mask on the grid of the raster `like`."""
    document = json.loads(path.read_text(encoding="utf-8"))
    crs = document.get("crs", {}).get("properties", {}).get("name", "EPSG:4326")
    with rasterio.open(like) as file:
        placed = [transform_geom(crs, file.crs, feature["geometry"]) for feature in document["features"]]
        return document, [rasterize([shape], file.shape, transform=file.transform) == 1 for shape in placed]


def test_costa_rica_runs_from_polygons_to_forest_loss(folder):
    images = {year: folder / "costa-rica" / f"L5TSR_{year}.tif" for year in (1986, 2001)}
    training = folder / "costa-rica" / "training.geojson"
    result = fuzzycore.compare(images, training=training, query="forest@1986 AND NOT forest@2001")
    document, masks = read_areas(training, images[1986])
    for year in images:
        forest = result.layers[f"classes_{year}"].values == result.summary["class_codes"]["Forest"]
        labels = [feature["properties"][f"class_{year}"] == "Forest" for feature in document["features"]]
        assert np.mean([forest[mask] == label for mask, label in zip(masks, labels, strict=True)]) > 0.9
    before, after = (result.layers[f"membership_{year}"].sel(band="Forest").values for year in images)
    np.testing.assert_allclose(result.query, np.minimum(before, 1 - after), atol=1e-6)
    assert result.summary["query"]["area_above_cut_ha"] == pytest.approx(
        (result.query.values > 0.5).sum() * 0.09, rel=0.01
    )


def test_costa_ricas_two_polygons_for_each_change_give_a_ranking_with_their_counts(folder):
    folder /= "costa-rica"
    project = Project.from_values({
        "dates": [{"name": year, "path": folder / f"L5TSR_{year}.tif"} for year in (1986, 2001)],
        "classes": {"training": [{"path": folder / "training.geojson"}]},
    })  # fmt: skip
    assessment = assess(project, "from-to", Workspace())
    notes = " ".join(assessment.notes)
    assert len(assessment.ranking.scores) == 4 and "Forest → NonForest (4)" in notes
    assert '"Forest → NonForest" has 4 training pixels, and 8 bands need at least 9' in notes
    assert all(score.matrix.kappa is not None for score in assessment.ranking.scores.values())


def largest_outline(mask):
    patches = [shapely.geometry.shape(shape) for shape, _ in shapes(mask.astype(np.uint8), mask)]
    return list(max(patches, key=lambda patch: patch.area).simplify(2).exterior.coords)


@pytest.mark.parametrize(
    ("drawn", "classifier", "left"),
    [(False, "mahalanobis", 0), (True, "mahalanobis", 0.05), (True, "likelihood", 0.2)],
)
def test_on_chiapas_the_cloud_proof_query_stops_reporting_clouds_as_forest_loss(
    folder, drawn, classifier, left
):
    paths = sorted((folder / "chiapas").glob("LE7*_stack.gtif"))
    with rasterio.open(paths[1]) as file:
        fmask = file.read(8)
    reading = {"bands": range(1, 8)} if drawn else {"cloud_band": 8}
    training = [{"path": folder / "chiapas" / "training_data.shp"}]
    project = Project.from_values({
        "dates": [{"name": 1999, "path": paths[0], **reading}, {"name": 2002, "path": paths[1], **reading}],
        "classes": {"classifier": classifier, "training": training},
    })  # fmt: skip
    if drawn:
        grid = Workspace().stack(project).grid
        areas = [draw_area(largest_outline(fmask == flag), grid, "cloud", "2002") for flag in (2, 4)]
        project = project.edited(classes={"drawn": areas})
    naive, proof = (
        whole(compared(project.edited(query={"text": f"forest@1999 AND NOT {gone}"})), "query") > 0.5
        for gone in ("forest@2002", "(forest@2002 OR cloud@2002)")
    )
    clouds, clear = fmask == 4, fmask == 0
    assert naive[clouds].sum() > 1000
    assert proof[clouds].sum() <= left * naive[clouds].sum()
    # One class for white cloud and black shadow is too broad for Mahalanobis, and the user must be told.
    warned = any('"cloud" is so varied' in note for note in compared(project).notes)
    assert warned == (proof[clear].sum() < 0.9 * naive[clear].sum())


def test_on_chiapas_training_under_cloud_and_a_forgotten_mask_band_are_pointed_out(folder):
    paths = sorted((folder / "chiapas").glob("LE7*_stack.gtif"))
    project = Project.from_values({
        "dates": [{"name": 1999, "path": paths[0]}, {"name": 2002, "path": paths[1]}],
        "classes": {"training": [{"path": folder / "chiapas" / "training_data.shp"}]},
    })  # fmt: skip
    cloud = draw_area(
        [(60, 55), (75, 55), (75, 70), (60, 70)], Workspace().stack(project).grid, "cloud", "2002"
    )
    warnings = Workspace().classify(project.edited(classes={"drawn": [cloud]})).warnings
    assert any('"forest"' in each and "under cloud" in each for each in warnings["2002"])
    assert any("Band 8 holds codes" in each for each in warnings["2002"])
    assert not warnings["1999"]


def test_plum_island_gives_the_published_matrix_and_answers_a_three_date_query_with_slope(folder):
    maps = {year: folder / "plum-island" / f"lu_pie_{year}.tif" for year in (1985, 1991, 1999)}
    slope = folder / "plum-island" / "ef_002.tif"
    result = fuzzycore.compare(
        maps,
        class_names={1: "forest", 2: "built", 3: "other"},
        ancillary={"slope": slope},
        query="forest@1985 AND forest@1991 AND built@1999 AND slope IS gentle",
    )
    assert result.summary["transitions"]["pixels"] == [
        [44107, 4250, 656],
        [11, 36957, 154],
        [1259, 2248, 23921],
    ]
    first, second, last, steepness = (
        rioxarray.open_rasterio(path, masked=True).values[0] for path in (*maps.values(), slope)
    )
    expected = ((first == 1) & (second == 1) & (last == 2)) * np.interp(
        steepness, [5, 15], [1, 0]
    ) + first * 0
    np.testing.assert_allclose(result.query, expected, atol=1e-6)
    assert result.summary["query"]["pixels_above_cut"] == (expected > 0.5).sum() > 1000


@pytest.mark.parametrize("classifier", ["mahalanobis", "likelihood"])
@pytest.mark.parametrize("half", [0, 1])
def test_amazon_reaches_its_kappa_on_polygons_left_out_of_training(folder, tmp_path, classifier, half):
    bands = sorted((folder / "amazon").glob("LT5*_B?.TIF"))
    image = xr.concat([rioxarray.open_rasterio(band) for band in bands], "band")
    document, masks = read_areas(folder / "amazon" / "training_lsat.geojson", bands[0])
    areas = sorted(
        zip(document["features"], masks, strict=True), key=lambda area: area[0]["properties"]["class"]
    )
    training = tmp_path / "half.geojson"
    training.write_text(json.dumps(document | {"features": [feature for feature, _ in areas[half::2]]}))
    result = fuzzycore.compare({"a": image, "b": image}, training=training, classifier=classifier)
    mapped, codes, held_out = result.classes_a.values, result.summary["class_codes"], areas[1 - half :: 2]
    truth = [codes[feature["properties"]["class"]] for feature, mask in held_out for _ in range(mask.sum())]
    kappa = cohen_kappa_score(truth, np.concatenate([mapped[mask] for _, mask in held_out]))
    assert kappa >= 0.95
