"""The actions that work on every tab. As in a tab, ``name:argument`` calls ``on_name(argument, value)``."""

from dashboard.site import Site
from dashboard.state import Session


class Companion:
    def __init__(self, session: Session, site: Site) -> None:
        self.session, self.site = session, site
