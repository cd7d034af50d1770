"""Lessons, which drive the page step by step."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dashboard import examples
from dashboard.companions import Companion
from dashboard.maps.places import Sight
from dashboard.rendering import render
from dashboard.state import Course
from dashboard.tab import Task
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress
from fuzzycore.project.file import read_project
from fuzzycore.project.recipe import Project


class Teaching(Companion):
    def draw(self) -> str:
        course = self.session.course
        if course is None:
            return ""
        # The lesson may have been shortened or withdrawn since the visit began.
        lesson = self.site.lessons.get(course.lesson)
        steps = () if lesson is None else lesson.steps[course.step :]
        return render("lesson.html", course=course, lesson=lesson, step=next(iter(steps), None))

    def on_lesson(self, name: str, position: Any) -> Task:
        lesson, position = self.site.lessons.get(name), position or 0
        if lesson is None or type(position) is not int or not 0 <= position < len(lesson.steps):
            raise InputError("That lesson is no longer on this server. Choose another under Lessons.")

        def prepare(progress: Progress) -> Callable[[], None]:
            start = examples.demo(progress) if lesson.project is None else read_project(lesson.project)
            return partial(self._enter, name, position, lesson.settings_at(position, start))

        return prepare

    def _enter(self, name: str, position: int, project: Project) -> None:
        session, step = self.session, self.site.lessons[name].steps[position]
        session.course = Course(name, position, session.course.own if session.course else session.project)
        session.project, session.picked = project, step.pixel
        session.tab, session.presenting = step.tab.capitalize(), False
        session.go_to(Sight(step.zoom, shares=True))

    def on_leave_lesson(self, how: str, _: Any) -> None:
        session = self.session
        course, session.course = session.course, None
        if course is not None and how != "keep":
            session.open(course.own)
            session.go_to(Sight())
