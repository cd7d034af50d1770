import pytest

from dashboard.serving.addresses import is_loopback
from dashboard.serving.login import Login, owner_of
from fuzzycore.errors import InputError

OAUTH = {"PANEL_OAUTH_PROVIDER": "github", "PANEL_OAUTH_KEY": "key", "PANEL_OAUTH_SECRET": "secret"}


@pytest.fixture
def login(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "accounts.json").write_text('{"ana": "one", "ben": "two"}')
    (tmp_path / "blank.json").write_text('{"ana": ""}')

    def login(**variables):
        with monkeypatch.context() as patch:
            for name, value in variables.items():
                patch.setenv(name, value)
            return Login.from_environment()

    return login


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"PANEL_BASIC_AUTH": "absent.json"}, "no readable file"),
        ({"PANEL_BASIC_AUTH": "blank.json"}, "no readable file"),
        ({"PANEL_BASIC_AUTH": "word", "FUZZYCHANGE_USERS": "ana"}, "a login that proves names"),
        ({"PANEL_BASIC_AUTH": "word", **OAUTH}, "Unset one"),
        (OAUTH, "Set FUZZYCHANGE_USERS"),
        (OAUTH | {"PANEL_OAUTH_SECRET": ""}, "needs PANEL_OAUTH_SECRET"),
        (OAUTH | {"PANEL_OAUTH_PROVIDER": "hub"}, "Choose from"),
    ],
)
def test_a_login_that_would_not_protect_is_refused(login, variables, message):
    with pytest.raises(InputError, match=message):
        login(**variables)


def test_who_is_let_in(login):
    def admitted(**variables):
        return [name for name in (None, "", "guest", "ana", "Ben") if login(**variables).admits(name)]

    assert login(PANEL_BASIC_AUTH="") is None
    assert admitted(PANEL_BASIC_AUTH="accounts.json") == ["ana"]
    assert admitted(**OAUTH, FUZZYCHANGE_USERS="ben, cai") == ["Ben"]
    assert admitted(**OAUTH, FUZZYCHANGE_USERS="*") == ["ana", "Ben"]


def test_a_name_owns_files_only_if_it_has_its_own_password(login):
    shared, own = login(PANEL_BASIC_AUTH="word"), login(PANEL_BASIC_AUTH="accounts.json")
    assert owner_of(shared, "ana", "a" * 32) != owner_of(shared, "ana", "b" * 32)
    assert owner_of(own, "ana", "a" * 32) == owner_of(own, "ana", "b" * 32) != owner_of(own, "ben", "a" * 32)


def test_only_loopback_is_private():
    assert all(map(is_loopback, ("127.0.0.1", "127.0.0.2", "::1", "localhost")))
    assert not any(map(is_loopback, ("0.0.0.0", "::", "", "192.0.2.1", "localhost.example.org")))
