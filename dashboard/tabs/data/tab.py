"""The Data tab shows one of its four pages."""

from dashboard.tab import Screen
from dashboard.tabs.data.grid import GridPage
from dashboard.tabs.data.images import ImagesPage
from dashboard.tabs.data.radiometry import RadiometryPage
from dashboard.tabs.data.registration import RegistrationPage
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project


class DataTab(ImagesPage, GridPage, RegistrationPage, RadiometryPage):
    title = "Data"

    def draw(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        if project.view.data_page == "images":
            return self.draw_images_first(project, picked, progress)
        pages = {
            "grid": self.draw_grid,
            "register": self.draw_registration,
            "radiometry": self.draw_radiometry,
        }
        return pages[project.view.data_page](self.survey(project, progress), picked, progress)

    def draw_without_result(self, project: Project) -> str:
        return self.images_controls(project, None)
