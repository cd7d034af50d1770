"""The Accuracy tab shows one of its three pages."""

from dashboard.tab import Screen
from dashboard.tabs.accuracy.fusion import FusionPage
from dashboard.tabs.accuracy.sampling import SamplingPage
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project


class AccuracyTab(SamplingPage, FusionPage):
    title = "Accuracy"
    step = "assess"

    def draw(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        pages = {"ranking": self.draw_ranking, "sampling": self.draw_sampling, "fusion": self.draw_fusion}
        return pages[project.view.accuracy_page](project, picked, progress)

    def draw_without_result(self, project: Project) -> str:
        return self.ranking_controls(project)
