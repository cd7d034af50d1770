"""Tiny simulated Landsat and Sentinel-2 products, laid out like the real ones."""

import json
import tarfile
import zipfile
from pathlib import Path

import numpy as np
from affine import Affine

from tests.rasters import TRANSFORM, write_raster

#: Digital numbers that fit every sensor. Unless told otherwise, band n holds these plus n.
NUMBERS = np.arange(20, 164, dtype=np.uint16).reshape(12, 12)
#: The gain and offset of reflectance at Level 1. With the sun at 30°, values are twice what they give.
LEVEL1_GAIN, LEVEL1_OFFSET, SUN_ELEVATION = 0.002, -0.01, 30.0
#: QA_PIXEL over clear land and under cloud.
CLEAR, CLOUD = 21824, 22280
_LANDSAT = {
    "MSS": ("LM05", "MSS", (1, 2, 3, 4)),
    "TM": ("LT05", "TM", (1, 2, 3, 4, 5, 7)),
    "ETM+": ("LE07", "ETM", (1, 2, 3, 4, 5, 7)),
    "OLI": ("LC08", "OLI_TIRS", (1, 2, 3, 4, 5, 6, 7)),
}
SENTINEL2_METRES = {
    "B01": 60, "B02": 10, "B03": 10, "B04": 10, "B05": 20, "B06": 20, "B07": 20, "B08": 10, "B8A": 20,
    "B09": 60, "B10": 60, "B11": 20, "B12": 20,
}  # fmt: skip
_LOSSLESS_JP2 = {"driver": "JP2OpenJPEG", "reversible": "YES", "quality": 100}


def landsat_id(sensor="OLI", level=2, collection=2, date="2021-05-03") -> str:
    day = date.replace("-", "")
    return f"{_LANDSAT[sensor][0]}_{'L2SP' if level == 2 else 'L1TP'}_190028_{day}_20220101_0{collection}_T1"


def landsat_groups(sensor="OLI", level=2, collection=2, date="2021-05-03") -> dict[str, dict[str, str]]:
    """The groups of an MTL. At Level 2, later groups repeat keys with the values of Level 1."""
    prefix, sensor_id, bands = _LANDSAT[sensor]
    name, parent = landsat_id(sensor, level, collection, date), landsat_id(sensor, 1, collection, date)

    def scaling(quantity, gain, offset):
        terms = (("MULT", gain), ("ADD", offset))
        return {f"{quantity}_{term}_BAND_{band}": str(value) for term, value in terms for band in bands}

    files = {f"FILE_NAME_BAND_{band}": f"{name}_{'SR_' * (level == 2)}B{band}.TIF" for band in bands}
    about = {"SPACECRAFT_ID": f"LANDSAT_{prefix[3]}", "SENSOR_ID": sensor_id, "DATE_ACQUIRED": date}
    sun = {"SUN_ELEVATION": str(SUN_ELEVATION)}
    level1 = scaling("RADIANCE", 0.8, -2.0) | scaling("REFLECTANCE", LEVEL1_GAIN, LEVEL1_OFFSET)
    if collection == 1:
        return {
            "METADATA_FILE_INFO": {"COLLECTION_NUMBER": "01"},
            "PRODUCT_METADATA": about | files | {"FILE_NAME_BAND_QUALITY": f"{name}_BQA.TIF"},
            "IMAGE_ATTRIBUTES": sun,
            "RADIOMETRIC_RESCALING": level1,
        }
    contents = {"PROCESSING_LEVEL": name[5:9], "COLLECTION_NUMBER": "02"}
    level2 = {"LEVEL2_SURFACE_REFLECTANCE_PARAMETERS": scaling("REFLECTANCE", 2.75e-05, -0.2)}
    return {
        "PRODUCT_CONTENTS": contents | files | {"FILE_NAME_QUALITY_L1_PIXEL": f"{name}_QA_PIXEL.TIF"},
        "IMAGE_ATTRIBUTES": about | sun,
        **(level2 if level == 2 else {}),
        "LEVEL1_PROCESSING_RECORD": {"PROCESSING_LEVEL": "L1TP", "FILE_NAME_BAND_1": f"{parent}_B1.TIF"},
        "LEVEL1_RADIOMETRIC_RESCALING": level1,
    }


def mtl_text(groups, form="txt") -> str:
    """An MTL as "txt", "xml" or "json"."""
    root = "LANDSAT_METADATA_FILE"
    if form == "json":
        return json.dumps({root: groups}, indent=1)
    start, entry, end = {
        "txt": ("GROUP = {0}", '{0} = "{1}"', "END_GROUP = {0}"),
        "xml": ("<{0}>", "<{0}>{1}</{0}>", "</{0}>"),
    }[form]
    lines = ['<?xml version="1.0" encoding="UTF-8"?>'] * (form == "xml") + [start.format(root)]
    for group, entries in groups.items():
        lines += [start.format(group), *(entry.format(*item) for item in entries.items()), end.format(group)]
    return "\n".join([*lines, end.format(root), "END" * (form == "txt")])


def write_landsat(
    parent,
    sensor="OLI",
    level=2,
    *,
    collection=2,
    date="2021-05-03",
    numbers=None,
    quality=None,
    forms=("txt",),
    transform=TRANSFORM,
) -> Path:
    """Write a product's folder inside `parent`.

    `numbers` is (row, col) for all reflective bands alike, or (band, row, col). `quality` is QA_PIXEL, or
    BQA in Collection 1. `forms` are those of the MTL, and may be empty.
    """
    name, bands = landsat_id(sensor, level, collection, date), _LANDSAT[sensor][2]
    folder = Path(parent) / name
    folder.mkdir(parents=True)
    numbers = np.asarray([NUMBERS + band for band in bands] if numbers is None else numbers, dtype=np.uint16)
    shape = numbers.shape[-2:]
    layers = {
        f"{'SR_' * (level == 2)}B{band}": values
        for band, values in zip(bands, np.broadcast_to(numbers, (len(bands), *shape)), strict=True)
    }
    if sensor != "MSS":
        layers[f"{'ST_' * (level == 2)}B{10 if sensor == 'OLI' else 6}"] = np.full(shape, 44_000)
    clear = CLEAR if collection == 2 else 672
    layers["QA_PIXEL" if collection == 2 else "BQA"] = np.full(shape, clear if quality is None else quality)
    for part, values in layers.items():
        write_raster(folder / f"{name}_{part}.TIF", values.astype(np.uint16), transform=transform)
    for form in forms:
        text = mtl_text(landsat_groups(sensor, level, collection, date), form)
        (folder / f"{name}_MTL.{form}").write_text(text)
    return folder


def sentinel2_product_xml(level="2A", baseline="04.00", date="2022-04-13") -> str:
    kind, offset = ("BOA_", "BOA_ADD_OFFSET") if level == "2A" else ("", "RADIO_ADD_OFFSET")
    offsets = "".join(f'<{offset} band_id="{band}">-1000</{offset}>' for band in range(13))
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<n1:Level-{level}_User_Product xmlns:n1="urn:simulated"><n1:General_Info>
<Product_Info><PRODUCT_START_TIME>{date}T10:00:31.024Z</PRODUCT_START_TIME>
<PROCESSING_BASELINE>{baseline}</PROCESSING_BASELINE>
<Datatake><SPACECRAFT_NAME>Sentinel-2A</SPACECRAFT_NAME></Datatake>
<Granule><IMAGE_FILE>GRANULE/tile/IMG_DATA/band</IMAGE_FILE></Granule></Product_Info>
<Product_Image_Characteristics><{kind}QUANTIFICATION_VALUE>10000</{kind}QUANTIFICATION_VALUE>
{offsets if baseline >= "04" else ""}</Product_Image_Characteristics>
</n1:General_Info></n1:Level-{level}_User_Product>"""


def sentinel2_granule_xml(level="2A", baseline="04.00", date="2022-04-13") -> str:
    return f"""<n1:Level-{level}_Tile_ID xmlns:n1="urn:simulated"><n1:General_Info>
<TILE_ID>S2A_OPER_MSI_L{level}_TL_SIMU_20240101T000000_A000001_T33TWM_N{baseline}</TILE_ID>
<SENSING_TIME>{date}T10:07:00Z</SENSING_TIME></n1:General_Info>
<Mean_Sun_Angle><ZENITH_ANGLE>{90 - SUN_ELEVATION}</ZENITH_ANGLE></Mean_Sun_Angle>
</n1:Level-{level}_Tile_ID>"""


def sentinel2_stac(baseline="05.09", date="2023-08-15", applied=None) -> str:
    """An item that lists the offset. `applied` is the distributor's flag, if it has one."""
    about = {"platform": "sentinel-2a", "datetime": f"{date}T10:07:00Z", "view:sun_elevation": SUN_ELEVATION}
    about |= {"s2:product_type": "S2MSI2A", "s2:processing_baseline": baseline}
    about |= {} if applied is None else {"earthsearch:boa_offset_applied": applied}
    asset = {"raster:bands": [{"scale": 0.0001, "offset": -0.1 if baseline >= "04" else 0}]}
    assets = dict.fromkeys(("blue", "green", "red", "nir", "swir16"), asset)
    return json.dumps({"type": "Feature", "properties": about, "assets": assets})


def write_sentinel2_band(path, numbers, metres=10, dtype=np.uint16) -> Path:
    """`numbers` is one value, or (row, col) at 10 m with sides that 6 divides. Coarser bands thin it."""
    numbers = np.asarray(numbers if np.ndim(numbers) else np.full(NUMBERS.shape, numbers), dtype=dtype)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    transform = Affine(metres, 0, TRANSFORM.c, 0, -metres, TRANSFORM.f)
    profile = _LOSSLESS_JP2 if Path(path).suffix == ".jp2" else {}
    return write_raster(path, numbers[:: metres // 10, :: metres // 10], transform=transform, **profile)


def write_safe(parent, level="2A", baseline="04.00", *, date="2022-04-13", numbers=2000, classes=4) -> Path:
    """Write a SAFE folder inside `parent`.

    `numbers` is as for `write_sentinel2_band`, or a dict of such by band. `classes` is the SCL, likewise.
    """
    start = f"{date.replace('-', '')}T100031"
    name = f"S2A_MSIL{level}_{start}_N{baseline.replace('.', '')}_R122_T33TWM_20240101T000000.SAFE"
    folder = Path(parent) / name
    granule = folder / "GRANULE" / f"L{level}_T33TWM_A000001_{start}"
    images = granule / "IMG_DATA"
    for band, native in SENTINEL2_METRES.items():
        values = numbers.get(band, 2000) if isinstance(numbers, dict) else numbers
        if level == "1C":
            write_sentinel2_band(images / f"T33TWM_{start}_{band}.jp2", values, native)
        elif band != "B10":
            for metres in {native, 60}:
                path = images / f"R{metres}m" / f"T33TWM_{start}_{band}_{metres}m.jp2"
                write_sentinel2_band(path, values, metres)
    if level == "2A":
        write_sentinel2_band(images / "R20m" / f"T33TWM_{start}_SCL_20m.jp2", classes, 20, np.uint8)
    write_sentinel2_band(granule / "QI_DATA" / "MSK_DETFOO_B02.jp2", 1, dtype=np.uint8)
    (granule / "MTD_TL.xml").write_text(sentinel2_granule_xml(level, baseline, date))
    (folder / f"MTD_MSIL{level}.xml").write_text(sentinel2_product_xml(level, baseline, date))
    return folder


def pack(folder, suffix=".tar", *, inside=None, stored=False) -> Path:
    """Pack a folder into an archive beside it. `inside` is the folder that its files get there."""
    folder = Path(folder)
    path = folder.with_name(folder.name.removesuffix(".SAFE") + suffix)
    inside = folder.name if inside is None else inside
    files = {file: Path(inside, file.relative_to(folder)) for file in sorted(folder.rglob("*"))}
    if suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_STORED if stored else zipfile.ZIP_DEFLATED) as archive:
            for file, name in files.items():
                archive.write(file, name)
    else:
        with tarfile.open(path, "w:" + suffix.removeprefix(".tar").lstrip(".")) as archive:
            for file, name in files.items():
                archive.add(file, name, recursive=False)
    return path
