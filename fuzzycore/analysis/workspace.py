"""Where projects are worked out: the files that may be read, and the fits made so far."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from fuzzycore.accuracy.reference import Reference
from fuzzycore.analysis.change_image import ChangeImage
from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.cover.classification import Classification, classify
from fuzzycore.analysis.cover.kinds import kinds_of
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.memo import Memo
from fuzzycore.analysis.outcome import Outcome
from fuzzycore.analysis.validation import Validation, read_reference
from fuzzycore.geodata.access import AllowedFolders
from fuzzycore.geodata.scene import Scene
from fuzzycore.progress import Progress, silent
from fuzzycore.project.recipe import Project, Step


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

    def reference(self, project: Project) -> Reference | None:
        """The map of known change, on the grid of the compared dates."""
        if (settings := project.reference) is None:
            return None
        stack = self.stack(project, project.compared)
        paths = [path for path in (settings.path, settings.unchanged_path) if path is not None]
        files = tuple(self.open(path, codes=True).identity for path in paths)
        key = ("reference", settings, files, stack.grid, *(scene.grid for scene in stack.originals.values()))
        return self._validations.get(key, lambda: read_reference(settings, stack, self.open))

    def detect(self, project: Project, progress: Progress = silent) -> Detection:
        """Fuzzy thresholding of the project's change image."""
        stack = self.stack(project, project.compared)
        # Before the long work, so that a bad reference fails at once.
        reference = self.reference(project)
        change = project.change.model_copy(update={"before": None, "after": None})
        key = ("change", change, project.grid, *(scene.identity for scene in stack.scenes.values()))
        image = self._images.get(key, lambda: ChangeImage.from_stack(stack, change, progress))
        detection = Detection(project, stack, image)
        if reference is None:
            return detection
        validation = self._validations.get(
            (key, reference), lambda: Validation.from_image(image, reference, progress)
        )
        return replace(detection, validation=validation)

    def classify(self, project: Project, progress: Progress = silent) -> Classification:
        return classify(project, self, progress)

    def compare(self, project: Project, progress: Progress = silent) -> Comparison:
        return self.compare_classified(self.classify(project, progress))

    def compare_classified(self, cover: Classification) -> Comparison:
        return Comparison.from_classification(cover, self._counted, self._filtered)

    def steps(self, project: Project) -> tuple[Step, ...]:
        """Those that the project names, or else all that it has the inputs for."""
        if project.steps is not None:
            return project.steps
        if any(date.kind in ("map", "memberships") for date in project.compared):
            return ("compare",)
        if project.classes.can_classify or "image" not in kinds_of(project, self).values():
            return ("detect", "compare")
        return ("detect",)

    def work_out(self, project: Project, progress: Progress = silent) -> Outcome:
        steps, comparison = self.steps(project), None
        # First, so that a mistake in a query fails before the long work.
        if "compare" in steps:
            comparison = self.compare(project, progress)
            comparison.questions.check()
        return Outcome(project, self.detect(project, progress) if "detect" in steps else None, comparison)
