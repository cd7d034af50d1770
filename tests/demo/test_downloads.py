import pytest

import fuzzycore
from dashboard.cli import app
from fuzzycore.errors import InputError
from tests.servers import free_port


@pytest.fixture
def download(monkeypatch, tmp_path):
    def download(address):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("FUZZYCHANGE_SAMPLE_URL", address)
        app(["sample", "taizhou"], standalone_mode=False)
        return tmp_path / "taizhou"

    return download


def test_the_sample_comes_with_its_credit_and_a_project_that_runs(mirror, download, capsys):
    address, files = mirror
    folder = download(address)
    assert "Wuhan University" in capsys.readouterr().out
    assert all((folder / name).read_bytes() == content for name, content in files.items())
    assert fuzzycore.run(folder).summary["kappa"] > 0.9


def test_only_what_is_damaged_is_fetched_again_and_the_project_is_kept(mirror, download):
    address, files = mirror
    folder = download(address)
    (folder / "change.bmp").write_bytes(b"damaged")
    (folder / "project.toml").write_text("# Mine")
    del files["2000TM"]
    download(address)
    assert (folder / "change.bmp").read_bytes() == files["change.bmp"]
    assert (folder / "project.toml").read_text() == "# Mine"


@pytest.mark.parametrize(("content", "message"), [(b"another", "wrong SHA-256"), (None, "does not give out")])
def test_a_bad_download_leaves_no_file(mirror, download, tmp_path, content, message):
    address, files = mirror
    del files["2003TM"]
    files.update({"2003TM": content} if content else {})
    with pytest.raises(InputError, match=f"2003TM.*{message}|{message}.*2003TM"):
        download(address)
    assert not list(tmp_path.glob("taizhou/*"))


def test_offline_it_says_so_and_offers_the_demo(download):
    with pytest.raises(InputError, match=r"offline.*fuzzychange demo"):
        download(f"http://127.0.0.1:{free_port()}")
