"""Uploads and downloads. They stream over plain HTTP, so that a full scene never sits in memory."""

import tempfile
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

from tornado.web import HTTPError, RequestHandler, StaticFileHandler, stream_request_body

from dashboard.library import Library

MAX_FILE_BYTES = 8 * 2**30
MAX_VISITOR_BYTES = 32 * 2**30
MAX_VISITOR_FILES = 20_000
_MAX_NAME_BYTES, _MAX_DEPTH = 200, 12


class Grant(NamedTuple):
    library: Library
    may_upload: bool


#: From a request and the token in its address. None unless that library is the requester's own.
Gate = Callable[[RequestHandler, str], Awaitable[Grant | None]]


def routes(gate: Gate) -> list[tuple[Any, ...]]:
    return [
        (r"/upload/([\w-]+)/([^/]+)", UploadHandler, {"gate": gate}),
        (r"/download/([\w-]+)/(.+)", DownloadHandler, {"gate": gate}),
    ]


@stream_request_body
class UploadHandler(RequestHandler):
    """Answers with the file's label, or with the message for the visitor.

    The files of a folder come with their paths and one ``?batch=``, and get the label of that folder.
    """

    def initialize(self, gate: Gate) -> None:
        self._gate = gate
        self._file: IO[bytes] | None = None

    async def prepare(self) -> None:
        token, name = self.path_args
        library, may_upload = await self._gate(self, token) or (None, False)
        length = self.request.headers.get("Content-Length", "")
        self.request.connection.set_max_body_size(MAX_FILE_BYTES)  # type: ignore[union-attr]
        self._batch = self.get_query_argument("batch", "")[:64]
        parts = name.split("/") if self._batch else [name]
        if library is None:
            self._refuse(403, "This page has lost its connection to the server. Reload it.")
        elif not may_upload:
            self._refuse(403, "This link is read-only, so nothing can be uploaded. Ask for one that is not.")
        elif not all(map(_is_plain_name, parts)) or not bool(self._batch) < len(parts) <= _MAX_DEPTH:
            self._refuse(400, f'"{name}" cannot be used as a file name. Rename the file.')
        elif not length.isdigit() or int(length) > MAX_FILE_BYTES:
            self._refuse(413, _over_limit(name, MAX_FILE_BYTES, "one file"))
        elif library.bytes_held + int(length) > MAX_VISITOR_BYTES:
            self._refuse(413, _over_limit(name, MAX_VISITOR_BYTES, "all of your uploads"))
        elif library.files_shelved >= MAX_VISITOR_FILES:
            self._refuse(
                413, f'"{name}" exceeds the limit of {MAX_VISITOR_FILES:,} uploads. Use a data folder.'
            )
        else:
            self._library = library
            self._file = tempfile.NamedTemporaryFile(dir=library.incoming, delete=False, buffering=0)  # noqa: SIM115

    def data_received(self, chunk: bytes) -> None:
        try:
            if self._file is not None and self._file.write(chunk) != len(chunk):
                raise OSError
        except OSError:
            self._discard()

    def put(self, token: str, name: str) -> None:
        if self._file is None:
            self._refuse(507, f'The server has no room for "{name}". Ask for space to be freed there.')
            return
        self._file.close()
        library, file = self._library, Path(self._file.name)
        try:
            label = (
                library.shelve_in_folder(file, name.split("/"), self._batch)
                if self._batch
                else library.shelve(file, name)
            )
        except OSError:
            self._refuse(400, f'"{name}" cannot be stored under that name. Rename it, and upload it again.')
        else:
            self.finish({"label": label})

    def on_connection_close(self) -> None:
        self._discard()
        super().on_connection_close()

    def on_finish(self) -> None:
        self._discard()

    def _discard(self) -> None:
        if self._file is not None:
            self._file.close()
            Path(self._file.name).unlink(missing_ok=True)
            self._file = None

    def _refuse(self, status: int, message: str) -> None:
        self.set_status(status)
        self.finish({"error": message})


def _is_plain_name(name: str) -> bool:
    return (
        Path(name).name == name != ""
        and not name.startswith(".")
        and "\\" not in name
        and "\0" not in name
        and (len(name.encode()) <= _MAX_NAME_BYTES)
    )


def _over_limit(name: str, limit: int, what: str) -> str:
    return f'"{name}" exceeds the limit of {limit / 2**30:g} GB for {what}. Put it in a data folder instead.'


class DownloadHandler(StaticFileHandler):
    def initialize(self, gate: Gate) -> None:  # type: ignore[override]
        self._gate = gate
        self.default_filename = None

    async def get(self, token: str, path: str, include_body: bool = True) -> None:  # type: ignore[override]
        if (grant := await self._gate(self, token)) is None:
            raise HTTPError(404)
        self.root = str(grant.library.downloads)
        await super().get(path, include_body)

    def head(self, token: str, path: str) -> Any:  # type: ignore[override]
        return self.get(token, path, include_body=False)

    def compute_etag(self) -> None:
        """Hashing a whole raster would hold up every visitor."""

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Content-Disposition", "attachment")
        self.set_header("Cache-Control", "no-store")
