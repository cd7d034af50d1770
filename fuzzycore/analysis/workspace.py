"""Where projects are worked out: the files that may be read, and the fits made so far."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from fuzzycore.analysis.change_image import ChangeImage
from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.cover.classification import Classification, classify
from fuzzycore.analysis.cover.fusion import Fusion
from fuzzycore.analysis.cover.kinds import kinds_of
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.memo import Memo
from fuzzycore.analysis.reference.files import Reader
from fuzzycore.analysis.reference.fitting import fit_curve
from fuzzycore.analysis.reference.truth import find_truth
from fuzzycore.analysis.validation import Validation
from fuzzycore.geodata.access import AllowedFolders
from fuzzycore.geodata.scene import Scene
from fuzzycore.progress import Progress, silent
from fuzzycore.project.recipe import Project
from fuzzycore.project.renaming import remove_date


class Workspace(Files):
    """Turns projects into results, repeating only the steps whose settings or files changed."""

    def __init__(
        self,
        folders: AllowedFolders | None = None,
        arrays: Mapping[Path, Scene] | None = None,
        untagged: Mapping[Path, Scene] | None = None,
    ) -> None:
        super().__init__(folders, arrays, untagged)
        self._images, self._validations = Memo(3), Memo(3)
        self._counted, self._filtered = Memo(64), Memo(2)

    def detect(self, project: Project, progress: Progress = silent) -> Detection:
        """Fuzzy thresholding of the project's change image."""
        stack, settings = self.pair(project), project.reference
        # Before the long work, so that a bad reference fails at once.
        reader = Reader(stack, self, progress)
        source = None if settings is None else reader.change(settings)
        change = project.change.model_copy(update={"before": None, "after": None})
        key = ("change", change, project.grid, *(scene.identity for scene in stack.scenes.values()))
        image = self._images.get(key, lambda: ChangeImage.from_stack(stack, change, progress))
        if project.membership.fit == "reference":
            dates, cover = list(stack.scenes), partial(self.classify_compared, project, progress)
            truth = find_truth(project, "change", dates, stack, cover, self, progress)
            curve, validation = fit_curve(image, truth, project.accuracy.seed, self, progress)
            return Detection(project, stack, image, validation, curve)
        if source is None:
            return Detection(project, stack, image)
        reading = " ".join(reader.notes)
        validate = partial(Validation.from_source, image, source, reading, progress)
        return Detection(project, stack, image, self._validations.get((key, source.key, reading), validate))

    def classify(self, project: Project, progress: Progress = silent) -> Classification:
        return classify(project, self, progress)

    def classify_compared(self, project: Project, progress: Progress = silent) -> Classification | None:
        """For the dates of the change image, and on its grid. None where there are no classes."""
        if not project.classes.can_classify and "image" in kinds_of(project, self).values():
            return None
        before, after = (date.name for date in project.compared)
        project = project.edited(transitions={"before": before, "after": after})
        grid = self.stack(project, project.compared).grid
        if self.stack(project).grid != grid:
            for date in project.dates:
                project = project if date.name in (before, after) else remove_date(project, date.name)
            project = project.edited(dates=sorted(project.dates, key=lambda date: date.name == after))
        cover = self.classify(project, progress)
        return None if cover.problem else cover

    def compare(self, project: Project, progress: Progress = silent) -> Comparison:
        return self.compare_classified(self.classify(project, progress), progress)

    def compare_classified(self, cover: Classification, progress: Progress = silent) -> Comparison:
        fuse = partial(Fusion.from_classification, cover, self, progress)
        return Comparison.from_classification(cover, fuse, self._counted, self._filtered)
