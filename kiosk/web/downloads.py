"""Files that the page hands out."""

from flask import Response


def download(content: str | bytes, mimetype: str, name: str) -> Response:
    """`name` must be the page's own word: it goes into a header as it is."""
    disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, mimetype=mimetype, headers=disposition)
