"""The report: one HTML file that needs nothing else."""

import base64
import datetime
import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from dashboard import findings
from dashboard.findings import Finding
from dashboard.maps.pictures import MapContent, Picture
from dashboard.maps.places import note_tags
from dashboard.methods.accuracy import accuracy_notes
from dashboard.methods.comparison import (
    classifier_notes,
    fusion_note,
    query_note,
    rules_note,
    transitions_note,
)
from dashboard.methods.detection import detection_notes
from dashboard.methods.note import MethodNote
from dashboard.rendering import render
from dashboard.report import provenance, tables
from dashboard.report.png import write_png
from dashboard.report.sheets import Sheet, sheets_of
from dashboard.report.workbook import write_workbook
from fuzzycore.analysis.compare.products import file_names
from fuzzycore.analysis.export import write_text
from fuzzycore.analysis.outcome import Outcome
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress
from fuzzycore.project.file import to_text

REPORT, WORKBOOK = "report.html", "tables.xlsx"
_TOPICS = {"change": "Change", "from-to": "From what to what", "cover": "Land cover"}


@dataclass(frozen=True, eq=False)
class Report:
    result: Outcome
    workspace: Workspace
    #: How a reader is to know a file, who has no use for its place on this machine.
    label: Callable[[Path], str]
    progress: Progress

    @cached_property
    def _findings(self) -> dict[str, Finding]:
        detection, comparison, found = self.result.detection, self.result.comparison, {}
        if detection is not None:
            found["linguistic"] = findings.of_detection(
                detection, "linguistic", self.workspace, self.progress
            )
        if comparison is not None:
            comparison.figures(progress=self.progress)
            for name in ["transitions", *["query"] * (comparison.questions.query is not None)]:
                found[name] = findings.of_comparison(comparison, name, self.workspace, self.progress)
        return found

    @cached_property
    def _sheets(self) -> dict[str, Sheet]:
        """By the name of their file."""
        maps: dict[str, MapContent] = {}
        layers = self.result.layers
        for name, finding in self._findings.items():
            stack, later = finding.stack, finding.dates[1]
            suffixes = file_names(date.name for date in self.result.project.dates)
            for date in finding.dates:
                if date.legend is None:
                    image = replace(date, label=f"Image of {date.label}")
                    maps.setdefault(f"image_{suffixes[date.label]}", MapContent(stack, image))
            over_image = name != "query" and later.legend is None
            maps[name] = (
                MapContent(stack, finding.overlay, later)
                if over_image
                else MapContent(stack, finding.picture)
            )
            beside = {"linguistic": ["possibility"], "query": []}.get(
                name, [each for each in layers if each.startswith("classes_") or each == "likelihood_grades"]
            )
            maps |= {each: MapContent(stack, Picture.from_layer(layers[each])) for each in beside}
        sheets = {}
        for number, (name, content) in enumerate(maps.items()):
            self.progress("Drawing the maps", number / len(maps))
            (sheets[name],) = sheets_of(
                replace(content, tags=note_tags(self.result.project, content.stack.grid))
            )
        return sheets

    def _methods(self) -> list[MethodNote]:
        result, notes = self.result, []
        if result.detection is not None:
            notes += detection_notes(result.detection)
        if result.comparison is not None:
            questions = result.comparison.questions
            notes += [*classifier_notes(questions.cover), transitions_note(questions)]
            notes += [query_note(result.project.query)] * (questions.query is not None)
            notes += [rules_note(questions)] * bool(questions.rules)
        if result.accuracy is not None and result.accuracy.fusion is not None:
            fusion = result.accuracy.fusion
            change = next(place for place, (source, target) in enumerate(fusion.pairs) if source != target)
            notes.append(fusion_note(fusion, change))
        if result.map_score is not None:
            notes += accuracy_notes("the map", result.map_score.score.matrix_by(result.map_score.basis))
        elif result.detection is not None and result.detection.validation is not None:
            notes += accuracy_notes("the yes-or-no map", result.detection.error_matrix)
        elif result.accuracy is not None:
            notes += accuracy_notes("", None)
        return notes

    def _accuracy(self) -> list[tuple[str, list[str], list[tables.Table]]]:
        """Each part's title, sentences and tables."""
        result, parts = self.result, []
        if result.detection is not None and result.detection.validation is not None:
            matrix = tables.Table.from_frame("Error matrix", result.detection.tables["error_matrix"])
            parts.append(("The yes-or-no map", [result.detection.validation.reading], [matrix]))
        if (own := result.map_score) is not None:
            parts.append(
                ("The map", [own.sentence], tables.score_tables(own.score, own.basis, own.unit, "the map"))
            )
        for each in result.accuracy.assessments.values() if result.accuracy else ():
            title = f"{_TOPICS[each.topic]}, {' to '.join(each.dates)}"
            parts.append((title, [each.ranking.sentence, *each.notes], tables.ranking_tables(each)))
        return parts

    def html(self) -> str:
        result = self.result
        shown = result.project.with_paths(lambda path: Path(self.label(path)))
        others = [part.sentence for part in (*result.places, result.map_score) if part is not None]
        return render(
            "report/report.html",
            project=shown,
            made=f"{datetime.date.today().isoformat()} by fuzzychange {version('fuzzychange')}",
            findings=[(each.sentence, each.headlines(self.progress)) for each in self._findings.values()]
            + [(sentence, []) for sentence in others],
            warnings=result.warnings,
            maps=[(sheet.picture, _embedded(sheet)) for sheet in self._sheets.values()],
            tables=tables.area_tables(result),
            accuracy=self._accuracy(),
            notes=self._methods(),
            remarks=result.notes,
            checksums=provenance.checksums(result.project, self.workspace, self.label, self.progress),
            settings=provenance.settings(shown),
            project_file=base64.b64encode(to_text(shown).encode(errors="replace")).decode(),
        )

    def write(self, folder: Path, with_maps: bool = False) -> list[str]:
        """The report and the workbook, and if asked each map as PNG. Returns their names."""
        write_text(folder / REPORT, self.html())
        write_workbook(self.result.tables, folder / WORKBOOK)
        pictures = {f"{name}.png": name for name in self._sheets if with_maps}
        for file, name in pictures.items():
            sentence = self._findings[name].sentence if name in self._findings else self.result.project.title
            write_png([self._sheets[name]], sentence, self.result.project.credit, folder / file)
        return [REPORT, WORKBOOK, *pictures]


def _embedded(sheet: Sheet) -> str:
    """JPEG would blur classes into colours that the legend lacks."""
    kind, stream = "jpeg" if sheet.picture.legend is None else "png", io.BytesIO()
    sheet.image.save(stream, kind, quality=88)
    return f"data:image/{kind};base64,{base64.b64encode(stream.getvalue()).decode()}"
