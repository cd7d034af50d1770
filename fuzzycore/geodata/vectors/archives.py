"""Taking the one vector file out of a zip or KMZ archive."""

import shutil
import zipfile
from pathlib import Path

from fuzzycore.errors import InputError
from fuzzycore.geodata.vectors.binary import SHAPEFILE_PARTS
from fuzzycore.geodata.vectors.refusals import MAX_BYTES, too_large


def unpack(archive: Path, folder: Path) -> Path:
    """Entries land under names of our own, so that none can leave the folder."""
    with zipfile.ZipFile(archive) as zipped:
        entries = {
            Path(entry.filename): entry
            for entry in zipped.infolist()
            if not entry.is_dir() and not Path(entry.filename).name.startswith(".")
        }
        layers = [name for name in entries if name.suffix.lower() in (".shp", ".kml", ".gpkg", ".geojson")]
        if len(layers) != 1:
            raise InputError(
                f'"{archive.name}" holds {len(layers)} vector files, but must hold one. '
                "Zip one shapefile with all its parts."
            )
        parts = [
            name
            for name in entries
            if name.with_suffix("") == layers[0].with_suffix("")
            and (name == layers[0] or name.suffix.lower() in SHAPEFILE_PARTS)
        ]
        if sum(entries[name].file_size for name in parts) > MAX_BYTES:
            raise too_large(archive.name)
        for name in parts:
            with (
                zipped.open(entries[name]) as source,
                (folder / f"layer{name.suffix.lower()}").open("wb") as target,
            ):
                shutil.copyfileobj(source, target)
    return folder / f"layer{layers[0].suffix.lower()}"
