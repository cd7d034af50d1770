"""Making files appear whole or not at all."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from fuzzycore.errors import InputError


@contextlib.contextmanager
def staged(directory: Path) -> Iterator[Path]:
    """A hidden folder whose files move into `directory` together, once all are written."""
    staging = None
    try:
        directory.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".partial-", dir=directory))
        yield staging
        files = sorted(staging.iterdir())
        for file in files:
            # Found only while moving, this would leave a mix of earlier and new files.
            if (directory / file.name).is_dir():
                raise InputError(
                    f'Cannot write "{directory / file.name}": it is a folder. Rename or remove it.'
                )
        for file in files:
            # Statistics that a GIS kept for the earlier file would stretch the new one wrongly.
            (directory / f"{file.name}.aux.xml").unlink(missing_ok=True)
            file.replace(directory / file.name)
    except (OSError, RasterioError, CPLE_BaseError) as error:
        cause = getattr(error, "strerror", None) or "the disk may be full"
        raise InputError(
            f'Cannot write to "{directory}": {cause}. Free some space, or choose another folder.'
        ) from error
    finally:
        if staging is not None:
            shutil.rmtree(staging, ignore_errors=True)
