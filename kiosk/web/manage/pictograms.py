"""A library's own pictograms: uploading them, and seeing what the printer makes of each."""

import os
import re
import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue
from PIL import ImageOps

import icons
from kiosk.render.pictograms import explain
from kiosk.settings import DEFAULT_PROFILE
from kiosk.settings_layer import PICTOGRAMS
from kiosk.web.access import tell
from kiosk.web.manage.frame import as_source, go
from kiosk.web.manage.layer import change
from kiosk.web.manage.profiles import is_set_by_file, new_key, set_choices
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import language, say
from kiosk.web.uploads import MEGABYTE, Upload, megabytes, upload_folder, upload_limit, uploaded

MAX_UPLOAD_BYTES = 50 * MEGABYTE
# For all libraries together, as they all go into a backup.
MAX_STORED_BYTES = 100 * MEGABYTE
# Each is an open file while it arrives. A zip can hold more.
MAX_FILES = 500
# As on a label for fiction, at 203 dpi.
DOTS = 112
REFUSALS_SHOWN = 8

pages = Blueprint("pictograms", __name__)


class Tile(NamedTuple):
    code: str
    meaning: str
    file: str
    source: str


@pages.get("/pictograms")
def page() -> str:
    library = _library()
    folder = site().settings.profile(library).icons
    findings = icons.survey(folder) if folder else []
    usable = sorted((f for f in findings if f.used and not f.problem), key=lambda f: f.code)
    own = _own_folder(library)
    return render_template(
        "manage_pictograms.html",
        library=library,
        is_locked=is_set_by_file(library, "icons"),
        tiles=[_tile(each.code, each.name, folder) for each in usable],
        problems=[explain(each).text(language()) for each in findings if each.problem],
        files=sorted(file.name for file in own.glob("*")) if str(own) == folder else [],
        stand_ins=icons.STAND_INS,
        most_files=MAX_FILES,
    )


@pages.post("/pictograms/upload")
@upload_limit(MAX_UPLOAD_BYTES)
def upload() -> ResponseReturnValue:
    """Only what can be printed is kept, so that an upload never puts a doubt on a label."""
    library = _library()
    if is_set_by_file(library, "icons"):
        abort(403)
    everyone = site().settings.all_profiles if "everyone" in request.form else [library]
    libraries = [each for each in everyone if not is_set_by_file(each, "icons")]
    with (
        uploaded("file") as files,
        tempfile.TemporaryDirectory(dir=upload_folder(site().data_dir)) as name,
        site().changing,
    ):
        trial = Path(name)
        refusals = [why for file in files if (why := _lay_out(file, trial))]
        findings = icons.survey(name) if any(trial.iterdir()) else []
        problems = (explain(each).text(language()) for each in findings if each.problem)
        refusals += [say("pictogram_not_added", why=problem) for problem in problems]
        good = [each for each in findings if each.used and not each.problem]
        kept = {trial / _file_of(each) for each in good}
        if _size(*kept) * len(libraries) + _stored() > MAX_STORED_BYTES:
            refusals.insert(0, say("pictograms_full", size=megabytes(MAX_STORED_BYTES)))
        elif kept:
            for each in libraries:
                for older in _keep(kept, {finding.code for finding in good}, each):
                    refusals.append(say("pictogram_older_wins", name=older))
            tell(Notice("good", say("pictograms_added", count=len(good))))
        elif not refusals:
            refusals.append(say("pictograms_none" if files else "upload_none"))
    if len(refusals) > REFUSALS_SHOWN:
        refusals[REFUSALS_SHOWN:] = [say("and_more", count=len(refusals) - REFUSALS_SHOWN)]
    for refusal in refusals:
        tell(Notice("bad", refusal))
    return go(url_for(".page", library=library))


@pages.post("/pictograms/remove")
def remove() -> ResponseReturnValue:
    library = _library()
    # Found in the folder's listing: the name that was sent never becomes a path.
    found = [file for file in _own_folder(library).glob("*") if file.name == request.form["file"]]
    if is_set_by_file(library, "icons") or not found:
        abort(404)
    if found[0].is_dir():
        shutil.rmtree(found[0])
    else:
        found[0].unlink()
    tell(Notice("good", say("pictogram_removed", name=found[0].name)))
    return go(url_for(".page", library=library))


def _library() -> str:
    library = request.args.get("library", DEFAULT_PROFILE)
    return library if library in site().settings.all_profiles else abort(404)


def _own_folder(library: str) -> Path:
    """The folder in the data folder that this library alone uses, or would get."""
    root, profiles = site().data_dir.absolute() / PICTOGRAMS, site().settings.all_profiles
    folder = Path(profiles[library].icons)
    others = {Path(each.icons) for name, each in profiles.items() if name != library}
    if folder.parent == root and folder not in others:
        return folder
    return root / new_key(library, [each.name for each in (*root.glob("*"), *others)])


def _lay_out(file: Upload, trial: Path) -> str:
    """Put an upload in the trial folder under a plain name, or say why not."""
    name = re.sub(r"[^\w .()-]", "_", file.name).lstrip(". ")
    name = name.encode()[-150:].decode(errors="ignore")
    if Path(name).suffix.lower() not in icons.SUFFIXES:
        return say("pictogram_no_image", name=file.name)
    (trial / name).unlink(missing_ok=True)
    os.link(file.path, trial / name)
    return ""


def _keep(files: set[Path], codes: set[str], library: str) -> set[str]:
    """Older files go once all their codes are replaced. Returns the older zips that still win."""
    folder, before = _own_folder(library), site().settings.profile(library).icons
    if (
        before != str(folder)
        and Path(before).is_relative_to(folder.parent)
        and Path(before).is_dir()
    ):
        shutil.copytree(before, folder, dirs_exist_ok=True)
    folder.mkdir(parents=True, exist_ok=True)
    names = {file.name for file in files}
    older: dict[str, set[str]] = {}
    for finding in icons.survey(str(folder)):
        older.setdefault(_file_of(finding), set()).add(finding.code)
    for file in files:
        part = file.with_name(".part")
        shutil.copyfile(file, part)
        with part.open("rb") as written:
            os.fsync(written.fileno())
        part.replace(folder / file.name)
    for name in older.keys() - names:
        if older[name] <= codes and (folder / name).is_file():
            (folder / name).unlink()
    if before != str(folder):
        change(lambda layer: set_choices(layer, library, {"icons": f"{PICTOGRAMS}/{folder.name}"}))
    winners = (each for each in icons.survey(str(folder)) if each.used and each.code in codes)
    return set(map(_file_of, winners)) - names


def _file_of(finding: icons.Finding) -> str:
    """The picture itself, or the zip that it is in."""
    return finding.name.partition("/")[0]


def _stored() -> int:
    return _size(*(site().data_dir / PICTOGRAMS).rglob("*"))


def _size(*files: Path) -> int:
    return sum(file.stat().st_size for file in files)


def _tile(code: str, file: str, folder: str) -> Tile:
    """Drawn by us, as for the printer. The uploaded bytes never reach a browser."""
    try:
        mask = icons.pictogram(code, DOTS, folder)
    except icons.IconError:
        mask = None
    source = as_source(ImageOps.invert(mask.convert("L")).convert("1")) if mask else ""
    stand_in = icons.STAND_INS.get(code)
    return Tile(code, stand_in.name if stand_in else "", file, source)
