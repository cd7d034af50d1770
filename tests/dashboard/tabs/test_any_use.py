"""Whatever a visitor does on the tabs that use classes ends in a screen or in one of our messages."""

import random

import pytest

from dashboard.maps.frames import Viewport, draw_frame
from dashboard.state import Session
from dashboard.tabs.accuracy.tab import AccuracyTab
from dashboard.tabs.classes.tab import ClassesTab
from dashboard.tabs.data.tab import DataTab
from dashboard.tabs.query.tab import QueryTab
from fuzzycore.errors import InputError
from fuzzycore.progress import silent
from fuzzycore.project.file import from_bytes, to_text
from fuzzycore.project.shorthand import ancillary_layers
from tests.dashboard.controls import find_controls
from tests.landscapes import image, trained_project, true_classes
from tests.rasters import write_raster

MARKUP = "<b>x</b>"
WORDS = [
    MARKUP,
    "forest",
    "cloud",
    "a:b/c.d",
    "",
    " ",
    "7",
    "undefined",
    "slope",
    "forest@2001 AND",
    "x" * 200,
]
HISTORIES = [
    ("forest", "forest", 5, 2),
    ("forest", "pasture", 25, 2),
    ("pasture",) * 2 + (5, 22),
    ("water",) * 2 + (5, 42),
]
JUNK = [None, True, -1, 1e300, "", MARKUP, [], ["a", "b"], [[1]], {"a": 1}]


def some_value(control, chance):
    if chance.random() < 0.08:
        return chance.choice(JUNK)
    match control.kind:
        case "select":
            return chance.choice(control.options)
        case "checkbox":
            return not control.value
        case "range":
            return chance.uniform(float(control.attributes["min"]), float(control.attributes["max"]))
        case "g" if "aria-valuemin" in control.attributes:
            return chance.uniform(*(float(control.attributes[f"aria-value{end}"]) for end in ("min", "max")))
        case "number":
            return chance.choice([None, 0, 1, 2, 3, 0.1, 25])
        case "text" | "textarea":
            return chance.choice(WORDS)
        case "color":
            return "#123456"
    return control.value


def look(tab, session, chance):
    screen = tab.draw(session.project, (chance.randrange(40), chance.randrange(60)), silent)
    html = screen.controls + screen.details + screen.explanation + screen.stage
    assert screen.sentence and MARKUP not in html
    for picture in (screen.map.top, screen.map.bottom) if screen.map else ():
        if picture is not None:
            frame = draw_frame(picture, screen.map.stack.grid, Viewport(0, 0, 60, 40, 60, 40))
            assert (frame.pixels if frame.palette is None else frame.palette[frame.pixels]).shape[2] == 4
    return html


def wander(library, data, seed, steps):
    chance, later = random.Random(seed), image(1)
    later[:, :4] = float("nan")
    write_raster(data / "map.tif", true_classes(0).astype("uint8"))
    write_raster(data / "change.tif", (true_classes(0) != true_classes(1)).astype("uint8"))
    project = trained_project(
        data,
        {"2001": image(0), "2012": image(1), "2023": later},
        [
            ({"class_2001": one, "class_2012": other, "class_2023": other}, (row, col, row + 3, col + 5))
            for one, other, top, col in HISTORIES
            for row in (top, top + 4, top + 8)
        ],
        ancillary=ancillary_layers(write_raster(data / "dem.tif", image(0)[0] / 50), {}),
        query={"text": "forest@2001 AND NOT (forest@2023 OR slope IS steep)"},
        transitions={"rules": "IF magnitude IS high THEN likelihood IS high"},
    )
    session = Session(project, library)
    tabs = [
        ClassesTab(session),
        QueryTab(session),
        QueryTab(session),
        DataTab(session),
        *[AccuracyTab(session)] * 3,
    ]
    tab, html, edits = tabs[0], "", 0
    for step in range(steps):
        if step % 12 == 0:
            tab = tabs[step // 12 % len(tabs)]
            try:
                html = look(tab, session, chance)
            except InputError:
                session.project = project
                html = look(tab, session, chance)
        kinds = {}
        for control in find_controls(html):
            kinds.setdefault(
                control.action if "set:" in control.action else control.action.split(":")[0], []
            ).append(control)
        control = chance.choice(chance.choice(list(kinds.values())))
        name, _, argument = control.action.partition(":")
        before = session.project
        try:
            if name == "drawing":
                tab.on_draw_area("", [(chance.uniform(0, 60), chance.uniform(0, 40)) for _ in range(4)])
            if task := getattr(tab, f"on_{name}", lambda *_: None)(argument, some_value(control, chance)):
                session.edit(**task(silent))
            html = look(tab, session, chance)
            edits += session.project != before
        except InputError:
            session.project = before
            try:
                html = look(tab, session, chance)
            except InputError:
                # What one tab accepts with a warning may leave another without a result.
                session.project = project
                html = look(tab, session, chance)
    assert from_bytes(to_text(session.project).encode(), "saved") == session.project
    return edits


@pytest.mark.parametrize("seed", range(3))
def test_random_use_never_ends_in_a_traceback(library, data, seed):
    assert wander(library, data, seed, 170) > 15
