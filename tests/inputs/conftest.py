import pytest

from dashboard.library import Library
from tests.inputs.samples import AFTER, BEFORE
from tests.inputs.visitor import Visitor
from tests.inputs.ways import Ways
from tests.landscapes import project_from


@pytest.fixture
def data(tmp_path):
    """The folder that the server reads."""
    folder = tmp_path.resolve() / "data"
    folder.mkdir()
    return folder


@pytest.fixture(scope="session")
def first_project(tmp_path_factory):
    """What a visitor finds on arriving."""
    return project_from(tmp_path_factory.mktemp("start").resolve(), {"then": BEFORE[0], "now": AFTER[0]})


@pytest.fixture
def visit(data, first_project):
    visitors = []

    def visit():
        visitors.append(Visitor(first_project, Library([data, first_project.dates[0].path.parent])))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.page.close()


@pytest.fixture
def ways(tmp_path, visit, capsys):
    return Ways(tmp_path, visit, capsys)
