"""A bookmark's settings beside the present ones."""

from dataclasses import dataclass
from itertools import chain

from dashboard.findings import Finding, find
from dashboard.report.provenance import settings
from fuzzycore.analysis.assess.headlines import Headline
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project
from fuzzycore.project.review import Bookmark
from fuzzycore.project.view import ReviewLayer


@dataclass(frozen=True)
class Beside:
    name: str
    finding: Finding
    headlines: list[Headline]
    #: Each key, with the bookmark's value and the present one.
    differences: list[tuple[str, str, str]]

    @classmethod
    def from_bookmark(
        cls,
        bookmark: Bookmark,
        project: Project,
        layer: ReviewLayer,
        own: Finding,
        workspace: Workspace,
        progress: Progress,
    ) -> "Beside":
        other = project.at(bookmark)
        if layer == "query" and workspace.compare(other, progress).questions.query is None:
            raise InputError("It has no query that works. Choose another layer.")
        finding = find(other, layer, workspace, progress)
        if finding.stack.grid != own.stack.grid:
            raise InputError("Its dates cover another area. Open it by itself.")
        theirs, ours = (dict(chain(*settings(each).values())) for each in (other, project))
        values = ((key, theirs.get(key, "not set"), ours.get(key, "not set")) for key in theirs | ours)
        differences = [(key, one, two) for key, one, two in values if one != two]
        return cls(bookmark.name, finding, finding.headlines(progress), differences)
