import json
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser import driving as ui
from tests.servers import answering


def asks_for_a_login(page):
    expect(ui.button(page, "Log in")).to_be_visible()


def as_user(name, password):
    def arrive(page):
        ui.log_in(page, name, password)
        ui.wait_for_map(page)

    return arrive


def addresses_of(page, server):
    """Of a report that the visitor has made, and for their uploads."""
    with page.expect_download() as started:
        ui.button(page, "Report").click()
    return (
        started.value.url,
        f"{server.url}{page.locator('body').get_attribute('data-upload-address')}/new.tif",
    )


def reaches(page, addresses):
    download, upload = addresses
    return page.request.get(download).status, page.request.put(upload, data=b"x").status


@pytest.mark.parametrize("accounts", [False, True], ids=["one password", "accounts"])
def test_a_login_guards_the_page_and_each_visitors_files(serve, visit, small, tmp_path, accounts):
    (tmp_path / "accounts.json").write_text(json.dumps({"ana": "secret", "ben": "secret"}))
    server = serve(small, PANEL_BASIC_AUTH=str(tmp_path / "accounts.json") if accounts else "secret")
    stranger = visit(server, arrive=asks_for_a_login)
    ui.log_in(stranger, "ana", "wrong")
    expect(ui.alert(stranger)).to_contain_text("name or password is wrong")
    assert stranger.request.get(f"{server.url}health").ok

    ana, ben = (visit(server, arrive=as_user(name, "secret")) for name in ("ana", "ben"))
    ui.upload(ana, "Earlier image", tmp_path / "0.tif", "0.tif")
    ui.switch_tab(ana, "Review", "Change in words")
    addresses = addresses_of(ana, server)
    assert [reaches(each, addresses) for each in (ana, ben, stranger)] == [(200, 200), (404, 403), (404, 403)]
    ben.goto(ana.url)
    expect(ben.get_by_text("or is someone else's")).to_be_visible()
    expect(ui.field(ben, "Earlier image")).not_to_contain_text("uploads/")

    # A link leads through the login.
    ui.from_menu(ana, "Share", "Read-only link")
    stranger.goto(ana.get_by_label("Address of link 1").input_value())
    ui.log_in(stranger, "ben", "wrong again")
    expect(ui.alert(stranger)).to_be_visible()
    as_user("ben", "secret")(stranger)
    expect(stranger.locator("header")).to_contain_text("read-only")

    ana.get_by_role("link", name="Log out").click()
    expect(ana.get_by_text("You are logged out")).to_be_visible()
    assert reaches(ana, addresses) == (404, 403)
    ana.get_by_role("link", name="Log in again").click()
    asks_for_a_login(ana)


def test_without_a_login_a_public_server_still_keeps_visitors_apart(serve, visit, small):
    server = serve(small, "--public")
    one, other = visit(server), visit(server)
    addresses = addresses_of(one, server)
    assert [reaches(each, addresses) for each in (one, other)] == [(200, 200), (404, 403)]


def test_oauth_lets_in_those_who_are_listed(serve, visit, small):
    names = ["ana@example.org", "eve@example.org"]

    def provider(request):
        address = urlsplit(request.path)
        asked = {key: value for key, (value,) in parse_qs(address.query or request.body.decode()).items()}
        if address.path == "/authorize":
            back = urlencode({"code": names.pop(0), "state": asked["state"]})
            return 302, {"Location": f"{asked['redirect_uri']}?{back}"}, b""
        if address.path == "/token":
            status = 200 if asked["client_secret"] == "secret" else 401
            return status, {}, json.dumps({"access_token": asked["code"]}).encode()
        return 200, {}, json.dumps({"email": request.headers["Authorization"].split()[1]}).encode()

    with answering(provider) as address:
        server = serve(
            small,
            PANEL_OAUTH_PROVIDER="generic",
            PANEL_OAUTH_KEY="fuzzychange",
            PANEL_OAUTH_SECRET="secret",
            FUZZYCHANGE_USERS="ana@example.org",
            **{
                f"PANEL_OAUTH_{part.upper()}_URL": f"{address}/{part}"
                for part in ("authorize", "token", "user")
            },
        )
        ana = visit(server, others=[address])
        eve = visit(
            server,
            others=[address],
            arrive=lambda page: expect(ui.alert(page)).to_contain_text("may not use"),
        )
        addresses = addresses_of(ana, server)
        assert [reaches(each, addresses) for each in (ana, eve)] == [(200, 200), (404, 403)]
