"""A lesson: steps that each set the controls, say what to look at, and give something to try."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fuzzycore.errors import InputError
from fuzzycore.project.base import FilePath, Settings
from fuzzycore.project.file import FILE_NAME, MAX_BYTES, read_project, read_toml
from fuzzycore.project.recipe import Project

FORMAT_VERSION = 1
BUILT_IN = Path(__file__).parent
TabTitle = Literal["data", "membership", "linguistic map", "classes", "query", "accuracy", "review"]
_Text = Annotated[str, Field(min_length=1, max_length=4000)]
_Share = Annotated[float, Field(ge=0, le=1)]
#: Stands in for the demo while a lesson is checked, as that may not have been made yet.
_LIKE_THE_DEMO = {"dates": [{"name": date, "path": date} for date in ("2001", "2012", "2023")]}


class Step(Settings):
    title: _Text
    tab: TabTitle
    look: _Text
    task: _Text
    #: Left, top, right and bottom, as shares of the scene. Without it, the whole scene shows.
    zoom: tuple[_Share, _Share, _Share, _Share] | None = None
    #: Row and column of a pixel to explain.
    pixel: tuple[int, int] | None = None
    #: Sections of a project file. They add to those of the earlier steps.
    settings: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _zoom_has_an_area(self) -> Self:
        if self.zoom and not (self.zoom[0] < self.zoom[2] and self.zoom[1] < self.zoom[3]):
            raise InputError(f'The zoom of "{self.title}" has no area. Give left, top, right and bottom.')
        return self


class Lesson(Settings):
    title: Annotated[str, Field(min_length=1, max_length=200)]
    source: Annotated[str, Field(max_length=1000)] = ""
    #: A project file, counted from the lesson's folder. By default, the demo.
    project: FilePath | None = None
    steps: Annotated[tuple[Step, ...], Field(min_length=1, max_length=100)]

    def settings_at(self, position: int, start: Project) -> Project:
        """The same however the visitor came there, and whatever they tried on the way."""
        project = start
        for number, step in enumerate(self.steps[: position + 1], start=1):
            try:
                project = project.edited(**step.settings)
            except InputError as error:
                raise InputError(f"In step {number}: {error}") from error
        folder = next(iter(start.paths)).parent if self.project is None else self.project.parent
        return project.with_paths(folder.joinpath)


def read_lesson(path: Path) -> Lesson:
    try:
        with path.open("rb") as stream:
            values = read_toml(stream.read(MAX_BYTES + 1), path.name, "lesson")
    except OSError as error:
        raise InputError(f'The lesson "{path}" cannot be opened: {error.strerror}. Check it.') from error
    version = values.pop("format_version", None)
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f'"{path.name}" is no lesson that this fuzzychange reads. Begin it with the line '
            f"format_version = {FORMAT_VERSION}, or upgrade fuzzychange if it is a later one's."
        )
    try:
        lesson = Lesson.from_values(values)
        if lesson.project is not None:
            file = (path.parent / str(lesson.project).replace("\\", "/")).resolve()
            lesson = lesson.edited(project=file / FILE_NAME if file.is_dir() else file)
        start = read_project(lesson.project) if lesson.project else Project.from_values(_LIKE_THE_DEMO)
        if not start.dates:
            raise InputError("Its project scores one map, and has no images to show. Choose another.")
        lesson.settings_at(len(lesson.steps), start)
    except InputError as error:
        raise InputError(f'In the lesson "{path.name}": {error}') from error
    return lesson


def lesson_files(folder: Path) -> list[Path]:
    """In the order of their names. A project may lie among them, as long as it has its usual name."""
    files = (file for file in folder.iterdir() if file.suffix.lower() == ".toml" and file.name != FILE_NAME)
    return sorted(file for file in files if not file.name.startswith("."))


def read_lessons(folders: Sequence[Path] = ()) -> dict[str, Lesson]:
    """By the names of their files. One of the `folders` takes the place of a built-in one of its name."""
    for folder in folders:
        if not folder.is_dir() or not lesson_files(folder):
            raise InputError(
                f'"{folder}" is no folder of lessons. Check the path, or make one: fuzzychange lessons DIR'
            )
    files = {file.stem: file for folder in (BUILT_IN, *folders) for file in lesson_files(folder)}
    return {name: read_lesson(file) for name, file in files.items()}
