"""Which page a request gets, and whose files it may touch."""

from dataclasses import dataclass, replace

import panel as pn
from tornado.web import RequestHandler

from dashboard.app import Page
from dashboard.jobs import dispatcher
from dashboard.rendering import render
from dashboard.saved.links import open_link
from dashboard.saved.visits import Visits
from dashboard.serving.login import COOKIE, LOCAL, Login, owner_of, user_of
from dashboard.serving.transfers import Grant
from dashboard.site import Site

_NOT_LISTED = "Your account may not use this server. Ask whoever runs it to add you."
_LOST_LINK = "This link has been withdrawn, or is incomplete. Ask its sender for a new one."
_LOST_VISIT = (
    "This address is of work that is no longer kept, or is someone else's. To pass a project on, make a link "
    "under Share."
)


@dataclass(frozen=True)
class Door:
    visits: Visits
    site: Site
    login: Login | None
    #: Whether only this machine can reach the server.
    private: bool

    def _owner(self, user: str | None, cookie: str | None) -> str | None:
        if self.login is not None and not self.login.admits(user):
            return None
        return LOCAL if self.private and self.login is None else owner_of(self.login, user, cookie)

    def page(self) -> pn.Template:
        assert pn.state.curdoc is not None
        user = pn.state.user if self.login else None
        if (owner := self._owner(user, pn.state.cookies.get(COOKIE))) is None:
            return _refusal(_NOT_LISTED, lost_link=False)
        name, token = (_argument(key) for key in ("visit", "link"))
        visit = self.visits.resume(owner, name) if name else None
        if visit is None:
            linked = open_link(token) if token else None
            if token and linked is None:
                return _refusal(_LOST_LINK, lost_link=True)
            visit = self.visits.begin(owner, linked)
            if name and not token:
                visit.session.notice = _LOST_VISIT
        page = Page(
            visit.session, dispatcher(pn.state.curdoc), replace(self.site, owner=owner, user=user), visit
        )

        def end(context: object) -> None:
            page.close()
            self.visits.end(visit)

        pn.state.on_session_destroyed(end)
        by_browser = owner != LOCAL and (self.login is None or self.login.password is not None)
        return page.template(f"{COOKIE}={owner}" if by_browser else "")

    async def gate(self, request: RequestHandler, token: str) -> Grant | None:
        user = await user_of(request) if self.login else None
        visit = self.visits.with_token(token)
        if visit is None or visit.owner != self._owner(user, request.get_cookie(COOKIE)):
            return None
        return Grant(visit.session.library, may_upload=not visit.session.read_only)


def _argument(key: str) -> str:
    return pn.state.session_args.get(key, [b""])[0].decode(errors="replace")


def _refusal(reason: str, lost_link: bool) -> pn.Template:
    return pn.Template(render("login/refusal.html", reason=reason, lost_link=lost_link))
