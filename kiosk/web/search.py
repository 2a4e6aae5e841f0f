"""Finding a book by its title or author, for one that has no barcode."""

from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from kiosk.catalogue.search import MAX_CHARACTERS, build_index, search
from kiosk.catalogue.store import Catalogue
from kiosk.standard.record import Book
from kiosk.station.resolution import record_code
from kiosk.web.pictures import label_context
from kiosk.web.site import site

MOST_SHOWN = 24
# A large catalogue takes minutes, so one request does a part and the page goes on.
INDEXING_SECONDS = 10

pages = Blueprint("search", __name__)


@pages.get("/search")
def page(done: int | None = None) -> str:
    """With `batch` and `line`, a hit is chosen for that line of a list."""
    context, words = label_context(), request.args.get("q", "")[:MAX_CHARACTERS]
    with site().resolver() as resolver:
        found = search(resolver.catalogue, words, MOST_SHOWN)
        hits = [
            (Book(match.record), resolver.resolve(record_code(match.ref), context["profile"]))
            for match in found.matches
        ]
    return render_template(
        "search.html", words=words, found=found, hits=hits, kept=_kept(), done=done, **context
    )


@pages.post("/search/index")
def index() -> ResponseReturnValue:
    percentages = [0]
    with Catalogue(site().data_dir) as catalogue:
        is_done = build_index(
            catalogue,
            lambda done, total: percentages.append(100 * done // max(total, 1)),
            INDEXING_SECONDS,
        )
    if is_done:
        return redirect(url_for("search.page", q=request.args.get("q"), **_kept()), 303)
    return page(percentages[-1])


def _kept() -> dict[str, Any]:
    numbers = {name: request.args.get(name, type=int) for name in ("batch", "line")}
    for_a_list = numbers if all(numbers.values()) else {}
    return {"profile": request.args.get("profile"), **for_a_list}
