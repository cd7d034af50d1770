"""Letting visitors in one at a time."""

import asyncio

from bokeh.application.application import SessionContext
from bokeh.application.handlers.handler import Handler
from bokeh.document import Document

_PAUSE_SECONDS = 0.02


class OneAtATime(Handler):
    """A page can only be built on the event loop, which would build all that are due before anything else.

    With a pause before each, those who are at work get their answers while a class arrives.
    """

    def __init__(self) -> None:
        super().__init__()
        self._door = asyncio.Lock()

    async def on_session_created(self, session_context: SessionContext) -> None:
        async with self._door:
            await asyncio.sleep(_PAUSE_SECONDS)

    def modify_document(self, doc: Document) -> None:
        """Another handler builds the page."""
