"""Which file is for which code, in a folder with its subfolders and zips."""

import json
import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from icons.problems import MAX_FILES, IconError, Problem, Unusable
from icons.stand_ins import STAND_INS

# In order of preference. Any other file is tried last, so that an EPS gets an error, not silence.
_IMAGES = ("png", "gif", "bmp", "jpg", "jpeg", "svg", "svgz", "tif", "tiff", "webp")
SUFFIXES = tuple(f".{suffix}" for suffix in (*_IMAGES, "zip"))
_PAPERWORK = {"txt", "md", "doc", "docx", "xls", "xlsx", "csv", "htm", "html", "ini", "db"}
_DEEPEST = 8
_GENRE = re.compile(r"(?<![A-Z])BG[ _-]?([0-9]{4})(?![0-9])")
_YOUTH = re.compile(r"(KZ|NA|WT|ME)[A-Z]{3}")

Version = tuple[int, int]


class OwnFile(NamedTuple):
    """The file at `path`, or a `member` of the zip there. `name` counts from the folder."""

    name: str
    path: str
    member: str = ""

    @property
    def where(self) -> str:
        return f"{self.path}/{self.member}" if self.member else self.path

    @property
    def stem(self) -> str:
        """The name in capitals, without its folders and ending."""
        return _split(self.name)[0].upper()

    @property
    def is_image(self) -> bool:
        return _split(self.name)[1] in _IMAGES


class Listing(NamedTuple):
    """Each code's files, the best first; and the folders and zips that could not be read."""

    files: dict[str, list[OwnFile]]
    unread: tuple[tuple[str, IconError], ...]

    def file_for(self, code: str) -> OwnFile | None:
        """The best file for a code in capitals."""
        if code in self.files:
            return self.files[code][0]
        # A library's own code cannot be told from a word, so it must be all of a name or its start.
        whole = (each for some in self.files.values() for each in some if each.stem == code)
        starts = (f"{code} ", f"{code}_", f"{code}-")
        worded = (some[0] for name, some in self.files.items() if name.startswith(starts))
        return next(whole, None) or next(worded, None)


def listing(folder: str) -> Listing:
    """What the folder, or the zip of that name, holds now."""
    found: list[OwnFile] = []
    unread: list[tuple[str, IconError]] = []
    for file in _walk(folder, "", unread):
        if _split(file.path)[1] != "zip":
            found.append(file)
        else:
            found += _in_zip(file, unread)
        if len(found) > MAX_FILES:
            unread.append(("", IconError.of(Problem.TOO_MANY, folder)))
            break
    return Listing(_by_code(tuple(found[:MAX_FILES])), tuple(unread))


def version(path: str) -> Version:
    """Something that changes when the file does. Raises Unusable."""
    try:
        status = Path(path).stat()
    except OSError as error:
        raise Unusable(Problem.FORBIDDEN) from error
    return status.st_ctime_ns, status.st_size


def code_in(stem: str) -> str:
    """The code in a name such as "BG1017 paarden" or "landen_LA"; else the whole name."""
    if len(genres := set(_GENRE.findall(stem.upper()))) == 1:
        return f"BG{genres.pop()}"
    words: list[str] = re.findall(r"[^\W_]+", stem)
    capitals = [word for word in words if word.isupper()]
    # A word in small letters counts only at the start, and only if it is known to be a code.
    for word in (*capitals[:1], *words[:1], *capitals):
        if word.upper() in STAND_INS or _YOUTH.fullmatch(word):
            return word.upper()
    if words and re.fullmatch(r"[A-Z]{2}|[A-Z]{5}", words[0]):
        return words[0]
    return stem.strip().upper()


def _walk(folder: str, prefix: str, unread: list[tuple[str, IconError]]) -> Iterator[OwnFile]:
    if not prefix and _split(folder)[1] == "zip" and os.path.isfile(folder):  # noqa: PTH113
        yield OwnFile(Path(folder).name, folder)
        return
    try:
        with os.scandir(folder) as scan:
            entries = [entry for entry in scan if not _is_clutter(entry.name)]
        files = [entry for entry in entries if entry.is_file()]
        folders = [entry for entry in entries if entry.is_dir(follow_symlinks=False)]
    except OSError as error:
        unread.append((prefix, IconError.of(Problem.FOLDER, folder, error.strerror or "")))
        return
    yield from (OwnFile(prefix + entry.name, entry.path) for entry in files)
    if prefix.count("/") < _DEEPEST:
        for entry in folders:
            yield from _walk(entry.path, f"{prefix}{entry.name}/", unread)


def _in_zip(archive: OwnFile, unread: list[tuple[str, IconError]]) -> tuple[OwnFile, ...]:
    try:
        members, inner_zips, problem = _members(archive, version(archive.path))
    except Unusable as error:
        members, inner_zips, problem = (), (), error.problem
    if problem:
        unread.append((archive.name, IconError.of(problem, archive.path)))
    unread += [(each.name, IconError.of(Problem.ZIP, each.where)) for each in inner_zips]
    return members


@lru_cache(maxsize=32)
def _members(
    archive: OwnFile, _version: Version
) -> tuple[tuple[OwnFile, ...], tuple[OwnFile, ...], Problem | None]:
    """The files in a zip, the zips in it, and what is lastingly wrong with it."""
    from icons.reading import ask

    try:
        names = json.loads(ask("names", archive.path))
    except Unusable as error:
        if error.problem is Problem.BUSY:
            raise
        return (), (), Problem.ZIP if error.problem is Problem.TOO_LARGE else error.problem
    paths = {name: name.replace("\\", "/") for name in names}
    files = [
        OwnFile(f"{archive.name}/{path}", archive.path, name)
        for name, path in paths.items()
        if not any(map(_is_clutter, path.split("/")))
    ]
    zips = tuple(file for file in files if _split(file.name)[1] == "zip")
    return tuple(file for file in files if _split(file.name)[1] != "zip"), zips, None


@lru_cache(maxsize=8)
def _by_code(files: tuple[OwnFile, ...]) -> dict[str, list[OwnFile]]:
    codes: dict[str, list[OwnFile]] = {}
    for file in sorted(files, key=_preference):
        stem, suffix = _split(file.name)
        if stem and suffix not in _PAPERWORK:
            codes.setdefault(code_in(stem), []).append(file)
    return codes


def _preference(file: OwnFile) -> tuple[bool, int, bool, int, str]:
    stem, suffix = _split(file.name)
    is_plain = stem.upper() == code_in(stem)
    kind = (*_IMAGES, suffix).index(suffix)
    return not file.is_image, file.name.count("/"), not is_plain, kind, file.name


def _split(path: str) -> tuple[str, str]:
    stem, _, suffix = path.rpartition("/")[2].rpartition(".")
    # Windows hides a name's ending, so people add a second one.
    first, _, last = stem.rpartition(".")
    return first if last.lower() in _IMAGES else stem, suffix.lower()


def _is_clutter(name: str) -> bool:
    hidden = name.startswith(".") and name not in (".", "..")
    return hidden or name in ("__MACOSX", "lost+found")
