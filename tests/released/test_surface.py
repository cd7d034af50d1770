"""What users' programs may rely on. A line of surface.txt is never changed or removed."""

import inspect
import json
import re
import shutil
from pathlib import Path
from typing import get_args

import pytest
import rasterio
from typer.main import get_command

import fuzzycore
from dashboard.app import TABS
from dashboard.cli import app
from dashboard.library import Library
from fuzzycore.demo.files import write_demo
from fuzzycore.project.file import read_project
from tests.inputs.visitor import Visitor

RECORDED = set(Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines())
#: Keys that are a user's names for dates and classes, and not ours.
OF_THE_USER = re.compile(r"\d{4}|forest|pasture|cropland|water|town|bare soil|cloud|shadow|urban")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = write_demo(tmp_path_factory.mktemp("released"), 256).parent
    return Path(shutil.copy(Path(__file__).with_name("project_version_1.toml"), folder))


def arguments_of(name, function):
    yield f"python {name}"
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"python {name}({each.name}{default})" + (
            "" if each.kind is each.KEYWORD_ONLY else f" at {place}"
        )


def python_surface(_):
    yield f"python InputError is a {fuzzycore.InputError.__base__.__name__}"
    for name in set(fuzzycore.__all__) - {"InputError"}:
        public = getattr(fuzzycore, name)
        # A result is never made by hand.
        yield from ["python Result"] if name == "Result" else arguments_of(name, public)
        for key, member in vars(public).items() if inspect.isclass(public) else ():
            if not key.startswith("_"):
                yield from (
                    arguments_of(f"{name}.{key}", member)
                    if inspect.isfunction(member)
                    else [f"python {name}.{key}"]
                )


def command_surface(_):
    for name, command in get_command(app).commands.items():
        declared = inspect.signature(command.callback).parameters
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            kind = inspect.formatannotation(get_args(declared[each.name].annotation)[0])
            kind = re.sub(r"[\w.]+\.| \| None", "", kind)
            need = "required" if each.required else f"by default {each.default!r}"
            for word in [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts:
                yield f"command {name} {word}: {kind}, {need}"


def keys_of(values, above):
    for key, inner in values.items():
        name = f"{above}.{'NAME' if OF_THE_USER.fullmatch(key) else key}"
        yield from keys_of(inner, name) if isinstance(inner, dict) and inner else [name]


def written_surface(project):
    folder, truth = project.parent, project.with_name("truth_change_2001_2012.tif")
    lines = {
        "run": f"run {project} --layers all",
        "assess": f"assess {folder}/run/change.tif --reference {truth} --stratified",
    }
    for name, line in lines.items():
        app([*line.split(), "--out", str(folder / name)], standalone_mode=False)
        for file in (folder / name).iterdir():
            label = f"written by {name}: {file.name}"
            yield label
            if file.suffix == ".tif":
                with rasterio.open(file) as raster:
                    yield f"{label} is {raster.dtypes[0]}, with no data {raster.nodata}"
            elif file.suffix == ".csv":
                columns = file.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
                yield from (f"{label} has {each}" for each in columns if not OF_THE_USER.search(each))
            elif file.suffix == ".json":
                yield from keys_of(json.loads(file.read_text(encoding="utf-8")), f"{label} has ")


SURFACES = {"python": python_surface, "command": command_surface, "written": written_surface}


@pytest.mark.parametrize("kind", SURFACES)
def test_all_that_was_released_is_still_there_and_what_is_new_is_recorded(kind, project):
    now, recorded = set(SURFACES[kind](project)), {line for line in RECORDED if line.startswith(kind)}
    assert not recorded - now, "These would break users' programs:\n" + "\n".join(sorted(recorded - now))
    assert not now - recorded, "If these are meant to last, add them to surface.txt:\n" + "\n".join(
        sorted(now - recorded)
    )


def test_the_project_of_version_1_shows_on_every_tab_and_is_saved_whole(project):
    opened = read_project(project)
    visitor = Visitor(opened, Library([project.parent]))
    for tab in TABS:
        visitor.use(f"tab:{tab.title}")
        assert visitor.page._screen.map is not None, visitor.page._screen.sentence
    assert "Side by side" in visitor.text and "Felled in winter." in visitor.text
    assert read_project(visitor.download("project.toml")) == opened
