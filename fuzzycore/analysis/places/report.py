"""What zones and patches add to a result: tables, files, a sentence and a summary."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzycore.analysis.files import Files
from fuzzycore.analysis.memo import Memo
from fuzzycore.analysis.places.marks import MarkedMap
from fuzzycore.analysis.places.patch_layer import SUFFIXES, PatchLayer
from fuzzycore.analysis.places.survey import Survey
from fuzzycore.analysis.places.zone_layer import place_zones
from fuzzycore.analysis.wording import format_area, format_share
from fuzzycore.errors import InputError
from fuzzycore.geodata.patches import FoundPatches
from fuzzycore.geodata.polygon_files import to_degrees
from fuzzycore.progress import Progress, silent
from fuzzycore.project.recipe import Project


def names_for(compared: bool) -> tuple[str, str]:
    """Of the zones and of the patches. They differ by step, so that a run of both writes both."""
    return ("zones_compared", "patches_compared") if compared else ("zones", "patches")


def ranked(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Zones with the most of "changed" or "query" first and those without data last.

    That measure's columns are also there as ``pixels``, ``area_ha`` and ``percent``.
    """
    table = table.assign(**{name: table[f"{measure}_{name}"] for name in ("pixels", "area_ha", "percent")})
    return table.sort_values(["area_ha", "pixels", "percent"], ascending=False, kind="stable")


def patches_sentence(survey: Survey, found: FoundPatches) -> str:
    source, least = survey.source, survey.minimum
    what = (
        "above the query's cut" if source.has_query else "of changed class" if source.classes else "of change"
    )
    if not len(found):
        return f"No patch {what} reaches {least}."
    area = format_area(int(found.pixels.sum()), found.sizes.sum() if source.in_hectares else None)
    if len(found) == 1:
        return f"One patch {what} reaches {least}, and covers {area}."
    return f"{len(found):,} patches {what} reach {least}, and cover {area}."


def zone_warnings(table: pd.DataFrame) -> list[str]:
    empty = int((table.valid_pixels == 0).sum())
    if empty == len(table):
        return ["No zone holds a valid pixel. Check that the layer is of this place, and has the right CRS."]
    why = "They lie outside the images, under no data, or between pixel centres."
    return (
        [f"Zones without a valid pixel ({empty:,} of {len(table):,}) have no share. {why}"] if empty else []
    )


@dataclass(frozen=True, eq=False)
class PlaceReport:
    """The counted zones and patches of one step. The patches are traced when first needed."""

    survey: Survey
    zones: pd.DataFrame | None
    patches: FoundPatches | None
    _traced: list[PatchLayer] = field(default_factory=list)

    @classmethod
    def from_map(cls, source: MarkedMap, project: Project, files: Files, progress: Progress) -> "PlaceReport":
        zones = None if project.zones is None else place_zones(project.zones, source.stack, files)
        survey = Survey(source, zones, None if project.patches is None else project.patches.min_area, Memo(2))
        survey.count(progress)
        if isinstance(patches := survey.patches, str):
            raise InputError(patches)
        return cls(survey, survey.table, patches)

    @property
    def _names(self) -> tuple[str, str]:
        return names_for(bool(self.survey.source.classes))

    @property
    def table_names(self) -> list[str]:
        parts = zip(self._names, (self.zones, self.patches), strict=True)
        return [name for name, part in parts if part is not None]

    @property
    def file_names(self) -> list[str]:
        """Those beside the tables."""
        return [] if self.patches is None else [self._names[1] + suffix for suffix in SUFFIXES]

    def traced(self, progress: Progress = silent) -> PatchLayer:
        assert self.patches is not None
        if not self._traced:
            self._traced.append(PatchLayer.from_found(self.patches, self.survey.source, progress))
        return self._traced[0]

    def write(self, name: str, directory: Path, progress: Progress) -> None:
        self.traced(progress).write(directory / name, progress)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = self.zones, None if self.patches is None else self.traced().table
        return {name: table for name, table in zip(self._names, tables, strict=True) if table is not None}

    def _leader(self, table: pd.DataFrame) -> pd.Series | None:
        first = ranked(table, "query" if self.survey.source.has_query else "changed").iloc[0]
        return first if first.pixels else None

    def _zones_sentence(self, table: pd.DataFrame) -> str:
        source, first = self.survey.source, self._leader(table)
        what = (
            "land above the query's cut"
            if source.has_query
            else "change of class"
            if source.classes
            else "change"
        )
        if first is None:
            return f"No zone holds any {what}."
        area = format_area(int(first.pixels), first.area_ha if source.in_hectares else None)
        amount = f"{area}, {format_share(first.percent / 100)} of its valid area"
        if len(table) == 1:
            return f'The {what} in the zone "{first.zone}" is {amount}.'
        return f'Of {len(table):,} zones, "{first.zone}" has the most {what}: {amount}.'

    @property
    def sentence(self) -> str:
        zones = [] if self.zones is None else [self._zones_sentence(self.zones)]
        patches = [] if self.patches is None else [patches_sentence(self.survey, self.patches)]
        return " ".join([*zones, *patches])

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.survey.zones is not None and self.zones is not None:
            notes += [*self.survey.zones.notes, *zone_warnings(self.zones)]
        if self.patches is not None and to_degrees(self.survey.source.stack.grid) is None:
            notes.append(
                "The images have no place on the Earth, so the patches are in the images' own coordinates, "
                "in the GeoJSON file too, and have no longitude and latitude."
            )
        return notes

    @property
    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {}
        if self.survey.zones is not None and self.zones is not None:
            first = self._leader(self.zones)
            summary[self._names[0]] = {
                "name_field": self.survey.zones.column,
                "count": len(self.zones),
                "without_data": int((self.zones.valid_pixels == 0).sum()),
                "leading_zone": None if first is None else first.zone,
            }
        if self.patches is not None:
            summary[self._names[1]] = {
                "min_area": self.survey.min_area,
                "count": len(self.patches),
                "pixels": int(self.patches.pixels.sum()),
                "area_ha": float(self.patches.sizes.sum()) if self.survey.source.in_hectares else None,
            }
        return summary
