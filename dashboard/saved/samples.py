"""Samples and their labels on the server's disk, so that no closed browser or killed server loses one."""

import json
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dashboard.saved.folder import state_folder, write_json
from fuzzycore.errors import InputError
from fuzzycore.project.accuracy import Sample
from fuzzycore.project.dates import Date
from fuzzycore.project.recipe import Project

FORMAT_VERSION = 1
_LISTED = 8
_writing = threading.Lock()


def _fingerprint(date: Date) -> str:
    """The same for a file that was moved, or uploaded again."""
    try:
        return f"{date.path.name}, {date.path.stat().st_size} bytes"
    except OSError:
        return date.path.name


class SampleStore:
    """One owner's samples, a file each."""

    def __init__(self, owner: str) -> None:
        self.folder = state_folder() / "samples" / owner

    def saved(self, project: Project) -> Iterator[Sample]:
        """Those of the project's images, the last worked on first, with the project's names for the dates."""
        return filter(None, (self._read(file, project) for file in self._files()))

    def other_images(self, project: Project) -> list[str]:
        """The images of the latest samples that are not of this project."""
        known, found = set(map(_fingerprint, project.dates)), []
        for file in self._files()[:_LISTED]:
            with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
                images = list(json.loads(file.read_text(encoding="utf-8"))["images"].values())
                if not known.issuperset(images):
                    found.append(" and ".join(image.rsplit(", ", 1)[0] for image in images))
        return list(dict.fromkeys(found))

    def _files(self) -> list[Path]:
        with suppress(OSError):
            return sorted(self.folder.glob("*.json"), key=lambda file: -file.stat().st_mtime_ns)
        return []

    def _read(self, file: Path, project: Project) -> Sample | None:
        # A damaged file, or one of a later version, is left as it is.
        with suppress(OSError, ValueError, LookupError, TypeError):
            stored = json.loads(file.read_text(encoding="utf-8"))
            if stored["format_version"] == FORMAT_VERSION:
                dates, names = list(project.dates), {}
                for side in ("before", "after"):
                    place = [*map(_fingerprint, dates)].index(stored["images"][side])
                    names[side] = dates.pop(place).name
                return Sample.from_values(stored["sample"] | names)
        return None

    def keep(self, project: Project, before: Sample | None) -> Sample | None:
        """Store the project's sample, and return it with any labels that it lacked.

        If `before` is an earlier state of it, only the points that differ are written, since another
        window may be labelling too. Otherwise the stored labels are the newer.
        """
        sample = project.sample
        if sample is None or sample == before:
            return sample
        with _writing:
            stored = self._read(self.folder / f"{sample.id}.json", project)
            if stored is not None and len(stored.points) == len(sample.points):
                if before is not None and before.id == sample.id:
                    triples = zip(sample.points, before.points, stored.points, strict=True)
                    sample = sample.edited(points=[new if new != old else kept for new, old, kept in triples])
                else:
                    pairs = zip(sample.points, stored.points, strict=True)
                    sample = sample.edited(
                        points=[kept if kept.label or not own.label else own for own, kept in pairs]
                    )
            self._write(sample, project)
        return sample

    def _write(self, sample: Sample, project: Project) -> None:
        images = {date.name: _fingerprint(date) for date in project.dates}
        content = {
            "format_version": FORMAT_VERSION,
            "images": {"before": images[sample.before], "after": images[sample.after]},
            "sample": sample.model_dump(mode="json", exclude_defaults=True),
        }
        try:
            write_json(self.folder / f"{sample.id}.json", content)
        except OSError as error:
            raise InputError(
                f"The server cannot store the sample: {error.strerror}. The earlier labels are safe. "
                "Free some space there, or set FUZZYCHANGE_STATE to another folder."
            ) from error

    def delete(self, sample: Sample) -> None:
        with suppress(OSError):
            (self.folder / f"{sample.id}.json").unlink()
