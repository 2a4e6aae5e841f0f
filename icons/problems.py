"""Why a library's own pictogram cannot be used, and the limits of what is read."""

from enum import StrEnum

MAX_BYTES = 64_000_000
MAX_ZIP_BYTES = 200_000_000
MAX_SIDE = 10_000  # pixels; other shapes with no more pixels are read too
MAX_FILES = 5000


class Problem(StrEnum):
    FOLDER = "folder"
    TOO_MANY = "too_many"
    ZIP = "zip"
    FORBIDDEN = "forbidden"
    DAMAGED = "damaged"
    TOO_LARGE = "too_large"
    REFERS_OUTSIDE = "refers_outside"
    BLANK = "blank"
    BLACK = "black"
    BUSY = "busy"


_SENTENCES = {
    Problem.FOLDER: "Cannot read the pictogram folder {path}: {cause}. "
    "Correct the icons setting, or the folder's permissions.",
    Problem.TOO_MANY: f"{{path}} holds more than {MAX_FILES} files. Keep only the pictograms.",
    Problem.ZIP: "The zip {path} is damaged, has a password, is inside another zip or is over "
    f"{MAX_ZIP_BYTES // 1_000_000} MB. Unpack it, or remove it.",
    Problem.FORBIDDEN: "Cannot read the pictogram {path}. Make it readable for all.",
    Problem.DAMAGED: "The pictogram {path} is damaged, or is not a PNG, SVG, JPEG, TIFF, GIF, BMP "
    "or WebP image. Save it as a PNG, or remove it.",
    Problem.TOO_LARGE: "The pictogram {path} is too large or too intricate. Save it as a PNG of at "
    f"most {MAX_SIDE} by {MAX_SIDE} pixels and {MAX_BYTES // 1_000_000} MB.",
    Problem.REFERS_OUTSIDE: "The pictogram {path} refers to another file or a web address. "
    "Embed that picture, or save the whole as a PNG.",
    Problem.BLANK: "The pictogram {path} shows nothing at this size. Use a bolder drawing.",
    Problem.BLACK: "The pictogram {path} prints as a black square. "
    "Use a dark drawing on a light background.",
    Problem.BUSY: "The pictogram {path} could not be read just now. Try again.",
}


class IconError(Exception):
    """The pictogram folder or a file in it cannot be used."""

    problem = Problem.DAMAGED
    path = ""

    @classmethod
    def of(cls, problem: Problem, path: str, cause: str = "") -> "IconError":
        error = cls(_SENTENCES[problem].format(path=path, cause=cause))
        error.problem, error.path = problem, path
        return error


class Unusable(Exception):
    """A problem, raised by code that does not know which file it is looking at."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
