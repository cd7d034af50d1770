"""Who a visitor is. The login itself is Panel's, set up by its usual variables of the environment."""

import hashlib
import json
import os
import re
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tornado.web import RequestHandler

from fuzzycore.errors import InputError

COOKIE = "fuzzychange-visitor"
#: On a server that only its own machine can reach, every visitor is the same person.
LOCAL = "local"
_PAGES = Path(__file__).parents[1] / "templates" / "login"


def visitor_from(cookie: str | None) -> str:
    return cookie if cookie and re.fullmatch(r"[0-9a-f]{32}", cookie) else secrets.token_hex(16)


@dataclass(frozen=True)
class Login:
    #: One password for all, a password for each name, or the name of an OAuth provider.
    password: str | None = None
    accounts: dict[str, str] | None = None
    provider: str | None = None
    #: In lower case. Without it, all who can log in are let in.
    users: frozenset[str] | None = None

    @classmethod
    def from_environment(cls) -> "Login | None":
        given, provider = (os.environ.get(name) for name in ("PANEL_BASIC_AUTH", "PANEL_OAUTH_PROVIDER"))
        listed = os.environ.get("FUZZYCHANGE_USERS", "").casefold().replace(",", " ").split()
        users = frozenset(listed) if listed and "*" not in listed else None
        if given and provider:
            raise InputError("Both PANEL_BASIC_AUTH and PANEL_OAUTH_PROVIDER are set. Unset one of them.")
        if provider:
            _check_oauth(provider, bool(listed))
            return cls(provider=provider, users=users)
        # Panel would take the name of a missing file for the password.
        if given and (given.lower().endswith(".json") or os.path.isfile(given)):  # noqa: PTH113
            return cls(accounts=_read_accounts(Path(given)), users=users)
        if listed:
            raise InputError(
                "FUZZYCHANGE_USERS needs a login that proves names. Set PANEL_OAUTH_PROVIDER, or "
                "PANEL_BASIC_AUTH to a file of accounts."
            )
        return cls(password=given) if given else None

    @property
    def server_options(self) -> dict[str, Any]:
        """Without a cookie secret of its own, a server has everyone log in again after a restart."""
        how = (
            {"oauth_provider": self.provider}
            if self.provider
            else {"basic_auth": self.accounts or self.password, "login_template": str(_PAGES / "login.html")}
        )
        return how | {
            "cookie_secret": os.environ.get("PANEL_COOKIE_SECRET") or secrets.token_urlsafe(32),
            "logout_template": str(_PAGES / "logout.html"),
            "oauth_error_template": str(_PAGES / "refusal.html"),
        }

    def admits(self, user: str | None) -> bool:
        # Panel calls those "guest" whom PANEL_OAUTH_OPTIONAL lets past the login.
        if not user or (user == "guest" and self.provider):
            return False
        return user in (self.accounts or [user]) and (self.users is None or user.casefold() in self.users)


def owner_of(login: Login | None, user: str | None, cookie: str | None) -> str:
    """A name that anyone may type beside a shared password tells nobody apart, so then the browser does."""
    if login is None or login.password is not None:
        return visitor_from(cookie)
    return hashlib.sha256(f"{login.provider}:{user}".encode()).hexdigest()[:40]


async def user_of(request: RequestHandler) -> str | None:
    provider = request.application.auth_provider  # type: ignore[attr-defined]
    user: str | None = (
        await provider.get_user_async(request) if provider.get_user is None else provider.get_user(request)
    )
    return user


def _check_oauth(provider: str, has_users: bool) -> None:
    from panel.auth import AUTH_PROVIDERS

    if provider not in AUTH_PROVIDERS:
        raise InputError(
            f'There is no OAuth provider "{provider}". Choose from: {", ".join(AUTH_PROVIDERS)}.'
        )
    for name in ("PANEL_OAUTH_KEY", "PANEL_OAUTH_SECRET"):
        if not os.environ.get(name):
            raise InputError(f"An OAuth login needs {name}. Set it to what your provider gave you.")
    if not has_users:
        raise InputError(
            "Anyone with an account at the OAuth provider could log in. Set FUZZYCHANGE_USERS to the names "
            "that may, or to * for all."
        )


def _read_accounts(file: Path) -> dict[str, str]:
    try:
        accounts = json.loads(file.read_bytes())
    except (OSError, ValueError):
        accounts = None
    if not (
        accounts
        and isinstance(accounts, dict)
        and all(each and type(each) is str for each in accounts.values())
    ):
        raise InputError(
            f'PANEL_BASIC_AUTH names "{file}", which is no readable file of accounts. '
            'Write it like {"ana": "her password", "ben": "his password"}.'
        )
    return accounts
