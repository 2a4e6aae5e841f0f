"""Files that visitors send. They go to disk as they arrive, and each route states its limit."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple, TypeVar

from flask import Request, Response, current_app, request

from kiosk.text import one_line
from kiosk.web.site import site
from kiosk.web.texts import number

MEGABYTE = 1_000_000
FOLDER = "uploads"
# Left free on the disk, so that an upload never keeps a label out of the journal.
RESERVE_BYTES = 100 * MEGABYTE
# For what the browser wraps around the files.
ENVELOPE_BYTES = 300_000
# Text fields are held in memory, whatever the route's limit.
MAX_FIELD_BYTES = 4 * MEGABYTE

View = TypeVar("View", bound=Callable[..., object])


class Upload(NamedTuple):
    """`name` is the visitor's own, without folders: text to show, never a path to use."""

    name: str
    path: Path


class UploadRequest(Request):
    def _get_file_stream(self, *_: object, **__: object) -> IO[bytes]:
        # Not in /tmp, which may be memory. The file is removed when the request ends.
        return tempfile.NamedTemporaryFile(dir=upload_folder(site().data_dir))


def upload_limit(size: int) -> Callable[[View], View]:
    """Let a route take this many bytes from a visitor who is logged in."""

    def state(view: View) -> View:
        vars(view)["upload_limit"] = size
        return view

    return state


def limit_of(endpoint: str | None) -> int:
    """What the route takes now: less than it states if the disk is short. 0 for a plain form."""
    if not (stated := _stated(endpoint)):
        return 0
    # An upload is on disk twice for a moment: as the request, and as the file in it.
    room = (shutil.disk_usage(upload_folder(site().data_dir)).free - RESERVE_BYTES) // 2
    return min(stated, max(room // MEGABYTE, 1) * MEGABYTE)


def allow_upload() -> None:
    """Raise this request's limit to that of its route. Call it before the form is read."""
    # The server has looked at the room on the disk, before it stored the request there.
    if _stated(request.endpoint):
        request.max_content_length = _stated(request.endpoint) + ENVELOPE_BYTES
        request.max_form_memory_size = MAX_FIELD_BYTES


@contextmanager
def uploaded(field: str) -> Iterator[list[Upload]]:
    """The files that were chosen in this field. They are gone after the `with`."""
    files = [file for file in request.files.getlist(field) if file.filename]
    try:
        for file in files:
            file.stream.flush()
        yield [Upload(_own_name(file.filename or ""), Path(file.stream.name)) for file in files]
    finally:
        for file in files:
            file.close()


def leave_redirect_to_script(response: Response) -> Response:
    """A script that followed a redirect would use up the notices that are meant for that page."""
    if "Etiket-Upload" in request.headers and response.status_code == 303:
        return Response(status=204, headers={"Etiket-Next": response.location})
    return response


def upload_folder(data_dir: Path) -> Path:
    folder = data_dir / FOLDER
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def megabytes(size: int) -> str:
    return f"{number(size // MEGABYTE)} MB"


def _stated(endpoint: str | None) -> int:
    return getattr(current_app.view_functions.get(endpoint or ""), "upload_limit", 0)


def _own_name(sent: str) -> str:
    return one_line(sent.replace("\\", "/").rpartition("/")[2])[-200:]
