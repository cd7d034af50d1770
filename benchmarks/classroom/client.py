"""A visitor without a browser: it speaks Bokeh's protocol as the page does, and paints nothing."""

import asyncio
import contextlib
import itertools
import json
import re
import zlib
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import WebSocketClientConnection, websocket_connect

from tests.browser.driving import PATIENCE_SECONDS

#: The map of a window of 1366 × 768.
SCREEN = (720, 600)
_PICTURE_PARTS = ("data", "palette")


async def fetch(url: str, **options: Any) -> bytes:
    with contextlib.closing(AsyncHTTPClient(force_instance=True)) as http:
        return (await http.fetch(url, request_timeout=PATIENCE_SECONDS, **options)).body


def _plain(value: Any, buffers: dict[str, int]) -> Any:
    """Bokeh's serialised value, with each array's bytes reduced to their checksum."""
    if isinstance(value, list):
        return [_plain(each, buffers) for each in value]
    if not isinstance(value, dict):
        return value
    if value.get("type") == "map":
        return {key: _plain(each, buffers) for key, each in value.get("entries", ())}
    if value.get("type") == "bytes" and isinstance(value["data"], dict):
        return buffers[value["data"]["id"]]
    return {key: _plain(each, buffers) for key, each in value.items()}


def _serialised(value: Any) -> Any:
    if isinstance(value, dict):
        return {"type": "map", "entries": [[key, _serialised(each)] for key, each in value.items()]}
    return value


class Client:
    def __init__(self, url: str) -> None:
        self.url = url
        #: Every error that the page showed or the protocol carried.
        self.errors: list[str] = []
        self.bytes_received = 0
        self._ids, self._actions = itertools.count(), itertools.count(1)
        self._roots: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._state: dict[str, dict[str, Any]] = {}
        self._plots: dict[str, Any] = {}
        self._pictures = 0
        self._downloads: list[str] = []
        self._news = asyncio.Event()

    async def request_page(self) -> None:
        self._page = (await fetch(self.url)).decode()

    async def open(self) -> None:
        """Returns once the first picture is there."""
        await self.request_page()
        token = re.findall(r'"token":\s*"([^"]+)"', self._page)[0]
        self._socket: WebSocketClientConnection = await websocket_connect(
            f"ws{self.url.removeprefix('http')}ws", subprotocols=["bokeh", token], max_message_size=2**28
        )
        await self._receive()  # The server's greeting.
        self._listening = asyncio.create_task(self._listen())
        self._send("PULL-DOC-REQ", {})
        await self.until(lambda: self._roots, "the document")
        self._send_event("document_ready")
        await self.until(lambda: self._state["map"].get("ground"), "the grid")
        await self.look(0.5, 0.5, 1)

    async def close(self) -> None:
        self._listening.cancel()
        self._socket.close()
        await asyncio.wait([self._listening])

    def html(self, part: str) -> str:
        return self._state[part].get("content", {}).get("html", "")

    @property
    def sentence(self) -> str:
        return re.findall(r'role="status">(.*?)</p>', self.html("status"), re.DOTALL)[0]

    @property
    def picture(self) -> str:
        """Equal for two visitors only if their maps hold the same pixels."""
        images = [data for data in self._plots.values() if isinstance(data, dict) and data.get("image")]
        return json.dumps(sorted(json.dumps(image, sort_keys=True) for image in images))

    def send(self, action: str, value: Any = None) -> int:
        number = next(self._actions)
        self._tell("controls", {"action": action, "value": value, "number": number})
        return number

    async def act(self, action: str, value: Any = None, repaints: bool = True) -> None:
        """Returns once both the answer and, if the action `repaints`, a new picture are there."""
        pictures, number = self._pictures, self.send(action, value)
        await self.until(
            lambda: (
                self._state["controls"]["content"]["answered"] >= number
                and (self._pictures > pictures or not repaints)
            ),
            f"{action} = {value}",
        )

    async def look(self, across: float, down: float, share: float) -> None:
        """Centre the map at these shares of the scene, and show this `share` of its height."""
        pictures, ground = self._pictures, self._state["map"]["ground"]
        col, row, half = across * ground["columns"], down * ground["rows"], share * ground["rows"] / 2
        wide = half * SCREEN[0] / SCREEN[1]
        extent = [col - wide, row - half, col + wide, row + half]
        self._tell("map", {"ground": ground["identity"], "extent": extent, "size": SCREEN, "turn": 0})
        await self.until(lambda: self._pictures > pictures, "the map")

    async def download(self, name: str) -> bytes:
        self.send(f"download:{name}")
        await self.until(lambda: self._downloads, name)
        return await fetch(self.url + self._downloads.pop())

    async def upload(self, name: str, content: bytes) -> str:
        """Returns the file's label."""
        address = re.findall(r'data-upload-address="([^"]+)"', self._page)[0]
        return json.loads(await fetch(f"{self.url}{address}/{quote(name)}", method="PUT", body=content))[
            "label"
        ]

    async def until(self, condition: Callable[[], object], what: str) -> None:
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                while not (self.errors or condition()):
                    self._news.clear()
                    await self._news.wait()
        except TimeoutError:
            self.errors.append("no answer in time")
        if self.errors:
            raise RuntimeError(f"While waiting for {what}: {'; '.join(self.errors)}")

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(next(self._ids)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _send_event(self, name: str, *values: list[Any]) -> None:
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": values}}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._send("PATCH-DOC", {"events": [message]})

    def _tell(self, part: str, data: dict[str, Any]) -> None:
        self._send_event("data_event", ["model", {"id": self._roots[part]}], ["data", _serialised(data)])

    async def _fragment(self) -> Any:
        fragment = await self._socket.read_message()
        if fragment is None:
            raise ConnectionError("the server closed the connection")
        self.bytes_received += len(fragment)
        return json.loads(fragment) if isinstance(fragment, str) else fragment

    async def _receive(self) -> tuple[str, Any]:
        header, _, content = [await self._fragment() for _ in range(3)]
        buffers = {}
        for _ in range(header.get("num_buffers", 0)):
            name = (await self._fragment())["id"]
            buffers[name] = zlib.crc32(await self._fragment())
        return header["msgtype"], _plain(content, buffers)

    async def _listen(self) -> None:
        while not self.errors:
            try:
                self._take(*await self._receive())
            except Exception as error:
                self.errors.append(repr(error))
            self._news.set()

    def _take(self, kind: str, content: Any) -> None:
        if kind == "ERROR":
            self.errors.append(content["text"])
        elif kind == "PULL-DOC-REPLY":
            for root in content["doc"]["roots"]:
                name, data = (root.get("attributes", {}).get(key) for key in ("name", "data"))
                if data is not None:
                    self._roots[name], self._names[data["id"]] = root["id"], name
                    self._state[name] = data["attributes"]
        for event in content.get("events", ()):
            self._apply(event)

    def _apply(self, event: dict[str, Any]) -> None:
        if event["kind"] == "MessageSent":
            self._downloads.append(event["msg_data"]["values"]["data"]["download"])
        elif (name := self._names.get(event["model"]["id"])) is not None:
            self._state[name][event["attr"]] = event["new"]
            self.errors += re.findall(
                r'data-key="error"><p>(.*?)</p>', self.html(name) if name == "status" else ""
            )
        elif event["attr"] in _PICTURE_PARTS:
            self._plots[event["model"]["id"]] = event.get("new", event.get("data"))
            self._pictures += 1
