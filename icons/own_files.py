"""A library's own pictograms: images named after their codes, in a folder or a zip."""

import threading
from dataclasses import dataclass
from functools import lru_cache

from PIL import Image, ImageOps

from icons.listing import OwnFile, Version, listing, version
from icons.masks import centred
from icons.problems import MAX_BYTES, MAX_SIDE, IconError, Problem, Unusable
from icons.stand_ins import STAND_INS

__all__ = [
    "MAX_BYTES",
    "MAX_SIDE",
    "Finding",
    "IconError",
    "colour_pictogram",
    "own_pictogram",
    "survey",
]

_KEPT_BYTES = 1_000_000  # of packed ink, which is a few hundred drawings


@dataclass(frozen=True)
class Finding:
    """One file. `name` counts from the folder, and is "" for the folder itself.

    `detail` is the problem in a sentence. `used` is false if another file for that code wins.
    """

    name: str
    code: str
    problem: Problem | None = None
    detail: str = ""
    used: bool = True


def own_pictogram(code: str, size: int, folder: str) -> Image.Image | None:
    """The mask made from the folder's file for this code, if it has one."""
    if not (file := _file_for(code, folder)):
        return None
    try:
        return _mask(file, version(file.path), size)
    except Unusable as error:
        raise IconError.of(error.problem, file.where) from error


def colour_pictogram(code: str, size: int, folder: str) -> Image.Image | None:
    """As `own_pictogram`, but in RGB on white paper."""
    if not (file := _file_for(code, folder)):
        return None
    try:
        return _colours(file, version(file.path), size)
    except Unusable as error:
        raise IconError.of(error.problem, file.where) from error


def survey(folder: str) -> list[Finding]:
    """Every pictogram in the folder, by code, after what could not be read at all.

    A file is decoded the first time that it is seen, and again when it has changed.
    """
    files, unread = listing(folder)
    findings = [Finding(name, "", error.problem, str(error)) for name, error in unread]
    for code, (best, *others) in sorted(files.items()):
        if best.is_image or code in STAND_INS:
            problem = _problem(best)
            detail = str(IconError.of(problem, best.where)) if problem else ""
            findings.append(Finding(best.name, code, problem, detail))
            findings += [Finding(each.name, code, used=False) for each in others]
    return findings


def _file_for(code: str, folder: str) -> OwnFile | None:
    # The code is only ever compared with the folder's names, so it cannot act as a path.
    found = listing(folder)
    file = found.file_for(code.upper())
    if not file and found.unread:
        raise found.unread[0][1]  # The file for this code may be in there.
    return file


def _problem(file: OwnFile) -> Problem | None:
    try:
        return _inks.verdict(file, version(file.path))
    except Unusable as error:
        return error.problem


class _Inks:
    """Remembers whether each file can be used, and the ink of as many as there is room for."""

    def __init__(self) -> None:
        self._verdicts: dict[OwnFile, tuple[Version, Problem | None]] = {}
        self._packed: dict[tuple[OwnFile, Version], bytes] = {}
        self._lock = threading.Lock()

    def verdict(self, file: OwnFile, now: Version) -> Problem | None:
        then, problem = self._verdicts.get(file, (None, None))
        if then != now:
            self._read(file, now)
            return None
        return problem

    def ink(self, file: OwnFile, now: Version) -> Image.Image:
        from icons.reading import unpacked

        if problem := self.verdict(file, now):
            raise Unusable(problem)
        return unpacked(self._packed.get((file, now)) or self._read(file, now))

    def _read(self, file: OwnFile, now: Version) -> bytes:
        from icons.reading import ask

        try:
            packed = ask("ink", file.path, file.member)
        except Unusable as error:
            if error.problem is not Problem.BUSY:
                self._verdicts[file] = now, error.problem
            raise
        with self._lock:
            self._verdicts[file] = now, None
            self._packed[file, now] = packed
            while sum(map(len, self._packed.values())) > _KEPT_BYTES:
                del self._packed[next(iter(self._packed))]
        return packed


_inks = _Inks()


@lru_cache(maxsize=128)
def _mask(file: OwnFile, now: Version, size: int) -> Image.Image:
    mask = centred(_inks.ink(file, now).convert("L"), size)
    if mask.getbbox() is None:
        raise Unusable(Problem.BLANK)
    return mask


@lru_cache(maxsize=12)
def _colours(file: OwnFile, now: Version, size: int) -> Image.Image:
    from icons.reading import ask, unpacked

    if problem := _inks.verdict(file, now):
        raise Unusable(problem)
    picture = unpacked(ask("colours", file.path, file.member))
    scale = size / max(picture.size)
    width, height = (max(1, round(side * scale)) for side in picture.size)
    scaled = picture.resize((width, height), Image.Resampling.LANCZOS)
    return ImageOps.pad(scaled, (size, size), color="white")
