"""The manual's examples run, its links lead somewhere, and it names every option and key."""

import importlib.util
import re
import shlex
import shutil
import tomllib

import pytest
from typer.main import get_command

import fuzzycore
from dashboard.cli import app
from dashboard.lessons.file import read_lesson
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.demo.files import write_demo
from fuzzycore.project.file import read_project
from tests.browser.driving import ROOT
from tests.products import pack, write_landsat
from tests.project.test_file import TEXT, keys_of

PAGES = {file.name: file for file in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
TEXTS = {name: file.read_text(encoding="utf-8") for name, file in PAGES.items()}
BLOCK = re.compile(r"^```(.*)\n((?s:.*?))^```$", re.MULTILINE)
COMMANDS = get_command(app).commands


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("docs") / "demo", 256).parent


def run_line(line):
    words = shlex.split(line, comments=True)
    match words:
        case ["fuzzychange", name, *rest] if name == "serve" or "--scheduler" in rest:
            # They would need other machines. The browser's and the cluster's tests start their like.
            COMMANDS[name].make_context(name, rest)
        case ["fuzzychange", "demo", *rest]:
            app(["demo", *rest, "--size", "256"], standalone_mode=False)
        case ["fuzzychange", *rest]:
            app(rest, standalone_mode=False)
        case ["make", target, *_]:
            assert f"\n{target}:" in (ROOT / "Makefile").read_text(encoding="utf-8")
        case [".venv/bin/python", "-m", module, *_]:
            assert importlib.util.find_spec(module)
        case ["sudo", *rest]:
            run_line(shlex.join(rest))
        case [program, *_]:
            assert program in ("docker", "pip", "dask", "export", "apt-get") or "dask" in words


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if BLOCK.search(text)])
def test_the_examples_run(page, demo, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(demo, "demo")
    pack(write_landsat(tmp_path))
    names, project, file = {}, read_project(demo), tmp_path / "example.toml"
    for language, code in BLOCK.findall(TEXTS[page]):
        match language:
            case "sh":
                if "fuzzychange sample" in code:
                    monkeypatch.setenv("FUZZYCHANGE_SAMPLE_URL", request.getfixturevalue("mirror")[0])
                for line in code.replace("\\\n", " ").splitlines():
                    run_line(line)
            case "python":
                exec(code, names)
            case "toml":
                file.write_text(code, encoding="utf-8")
                assert read_lesson(file).steps if "[[steps]]" in code else fuzzycore.run(file).summary
            case "query":
                for text in code.splitlines():
                    assert Workspace().compare(project.edited(query={"text": text})).questions.mistakes == {}
            case "rules" | "tie-rules":
                edits = (
                    {"transitions": {"rules": code}}
                    if language == "rules"
                    else {"classes": {"tie_rules": code}}
                )
                Workspace().compare(project.edited(**edits)).questions.check()
            case _:
                # The browser's tests run nginx's lines, and nothing here runs Windows.
                assert language in ("nginx", "bat")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = PAGES[page].parent / path if path else PAGES[page]
        assert target.is_file(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", TEXTS[target.name])
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace("  ", " ").replace(" ", "-") for each in headings
            ]
    assert page == "README.md" or f"(docs/{page})" in TEXTS["README.md"]


def test_every_option_and_key_is_in_the_manual():
    told = set(re.findall(r"--[\w-]+", TEXTS["commands.md"] + TEXTS["serving.md"]))
    options = {name for each in COMMANDS.values() for option in each.params for name in option.opts}
    assert {name for name in options if name.startswith("--")} - told == set()
    keys = {key.rpartition(".")[2] for key in keys_of(tomllib.loads(TEXT)) if not key.startswith("sample.")}
    assert keys - set(re.findall(r"\w+", " ".join(re.findall("`.*?`", TEXTS["project-file.md"])))) == set()
