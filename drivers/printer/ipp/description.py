"""What a printer's attributes say: its faults, its paper, and how to ask for a label on it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from drivers.printer.areas import onto, roll_for
from drivers.printer.ipp.messages import Group, Operation, Range, Resolution, first
from drivers.printer.ipp.pwg_raster import pwg_raster
from drivers.printer.page import Page, dots
from drivers.printer.pdf import Packed, Placed, pdf
from drivers.printer.port import PortError
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Fault, Roll

PDF, PWG_RASTER = "application/pdf", "image/pwg-raster"
STATE = [
    *("printer-state", "printer-state-reasons", "printer-state-message"),
    *("printer-is-accepting-jobs", "cups-version"),
]
WANTED = [
    *STATE,
    *("operations-supported", "document-format-supported", "color-supported"),
    *("printer-resolution-default", "pwg-raster-document-resolution-supported"),
    *("pwg-raster-document-type-supported", "media-col-ready", "media-col-default"),
    *("media-ready", "media-default", "media-size-supported"),
]
NOT_CONNECTED = {"connecting-to-device", "offline", "shutdown"}
_REASONS = {
    **dict.fromkeys(("media-empty", "media-needed"), Fault.PAPER_OUT),
    **dict.fromkeys(("marker-supply-empty", "toner-empty"), Fault.RIBBON_OUT),
    **dict.fromkeys(("cover-open", "door-open", "interlock-open"), Fault.HEAD_OPEN),
    "media-jam": Fault.JAM,
    **dict.fromkeys(NOT_CONNECTED, Fault.SILENT),
}
# CUPS's network backends say it in words alone, in the language of the job.
_LOOKING = re.compile(
    r"The printer (may not exist|is (in use|not responding|not connected|unreachable))"
    r"|Waiting for printer to become available"
)
_IDLE, _STOPPED = 3, 5
_PORTRAIT = 3
_SIDES = ("left", "top", "right", "bottom")
_NAMED_SIZE = re.compile(r".*_(\d+\.?\d*)x(\d+\.?\d*)(mm|in)")


class Paper(NamedTuple):
    """In mm, with its unprintable margins. Continuous paper is as long as a label needs."""

    width: float
    length: float
    left: float = 0
    top: float = 0
    right: float = 0
    bottom: float = 0
    is_continuous: bool = False

    @property
    def across(self) -> float:
        return self.width - self.left - self.right

    @property
    def along(self) -> float | None:
        return None if self.is_continuous else self.length - self.top - self.bottom

    @property
    def roll(self) -> Roll:
        return roll_for(self.across, self.along)


def reasons(printer: Group) -> set[str]:
    """Its state's reasons, without the ending that says how grave each is."""
    found = map(str, printer.get("printer-state-reasons", ()))
    offline = {"offline"} if _LOOKING.match(first(printer, "printer-state-message", "")) else set()
    return offline | {re.sub("-(report|warning|error)$", "", reason) for reason in found}


def is_cups(printer: Group) -> bool:
    return "cups-version" in printer


def is_stopped(printer: Group) -> bool:
    return bool(first(printer, "printer-state", _IDLE) == _STOPPED)


def faults(printer: Group) -> tuple[Fault, ...]:
    """Every reason that it gives for not printing, however grave."""
    found = tuple(sorted({_REASONS[each] for each in reasons(printer) if each in _REASONS}))
    return found or ((Fault.STOPPED,) if is_stopped(printer) else ())


def faults_at_rest(printer: Group) -> tuple[Fault, ...]:
    """Those that keep us from sending a label."""
    if is_stopped(printer) or not first(printer, "printer-is-accepting-jobs", True):
        return faults(printer) or (Fault.STOPPED,)
    if is_cups(printer):
        return ()  # CUPS keeps the last job's reasons until it has another.
    given = map(str, printer.get("printer-state-reasons", ()))
    return faults({"printer-state-reasons": [each for each in given if each.endswith("-error")]})


@dataclass(frozen=True)
class Description:
    """`paper` is None if the printer does not say what it has; the settings then do."""

    format: str
    dpi: int
    colour: bool
    paper: Paper | None
    creates_jobs: bool
    is_cups: bool

    @classmethod
    def of(cls, printer: Group, settings: PrinterSettings) -> "Description":
        """Raises PortError for a printer on which a label would not come out right."""
        paper = _paper(printer, settings)
        if is_cups(printer) and printer.get("media-size-supported") and not paper:
            raise PortError(
                f"CUPS does not say which labels {settings.device} has. Give the queue a PageSize "
                "with no dot in its name, such as w79h252 for w79h252.2: lpadmin -p NAME -o "
                "PageSize=w79h252."
            )
        formats = printer.get("document-format-supported", [PDF])
        colour = first(printer, "color-supported", False)
        resolutions = printer.get("printer-resolution-default", [])
        if PDF not in formats:
            if PWG_RASTER not in formats:
                raise PortError(
                    f"The printer at {settings.device} takes neither PDF nor PWG Raster. "
                    "Add it to CUPS, and give the address of that queue."
                )
            colour &= "srgb_8" in printer.get("pwg-raster-document-type-supported", ())
            resolutions = printer.get("pwg-raster-document-resolution-supported", [])
        even = (each.across for each in resolutions if each in _USABLE)
        creates = Operation.CREATE_JOB in printer.get("operations-supported", ())
        kind = PDF if PDF in formats else PWG_RASTER
        return cls(kind, next(even, 300), colour, paper, creates, is_cups(printer))

    def job(self, page: Page) -> tuple[dict[str, object], bytes, bool]:
        """The job's attributes, its document, and whether ink fell outside the printable area."""
        mm = 25.4 / self.dpi
        paper = self.paper or Paper(page.ink.width * mm, page.ink.height * mm)
        along = dots(paper.along, self.dpi) if paper.along else None
        image, cropped = onto(page, dots(paper.across, self.dpi), along)
        if paper.is_continuous:
            paper = paper._replace(length=paper.top + image.height * mm + paper.bottom)
        if self.format == PDF:
            size = image.width * mm, image.height * mm
            document = pdf([[Placed(Packed.of(image), paper.left, paper.top, *size)]], *paper[:2])
        else:
            document = pwg_raster(image, self.dpi, paper[:2], (paper.left, paper.top))
        measures = {
            "x-dimension": round(paper.width * 100),
            "y-dimension": round(paper.length * 100),
        }
        margins = {f"media-{side}-margin": round(getattr(paper, side) * 100) for side in _SIDES}
        attributes: dict[str, object] = {
            "copies": 1,
            "media-col": {"media-size": measures, **margins},
            "print-scaling": "none",
            "orientation-requested": _PORTRAIT,
            "print-color-mode": "color" if page.colour else "monochrome",
        }
        if self.is_cups:
            attributes["job-sheets"] = "none"  # no banner page
        return attributes, document, cropped


_USABLE = [Resolution(dpi, dpi) for dpi in range(150, 601)]


def _paper(printer: Group, settings: PrinterSettings) -> Paper | None:
    collections = (first(printer, name, {}) for name in ("media-col-ready", "media-col-default"))
    names = (first(printer, name, "") for name in ("media-ready", "media-default"))
    papers = (*map(_measured, collections), *map(_named, names))
    paper = next((each for each in papers if each and min(each.across, each.along or 0) > 5), None)
    if not paper or max(paper[:2]) > 1000:
        return None
    sizes = (each for each in printer.get("media-size-supported", ()) if isinstance(each, dict))
    any_length = any(first(size, "y-dimension", Range(0, 0)).most for size in sizes)
    return paper._replace(is_continuous=settings.stock == "continuous" and any_length)


def _measured(media: Group) -> Paper:
    size = first(media, "media-size", {})
    width, length = (first(size, f"{axis}-dimension", 0) / 100 for axis in "xy")
    left, top, right, bottom = (max(0, first(media, f"media-{s}-margin", 0)) / 100 for s in _SIDES)
    return Paper(width, length, left, top, right, bottom)


def _named(name: str) -> Paper | None:
    if not (size := _NAMED_SIZE.fullmatch(name)):
        return None
    unit = 25.4 if size[3] == "in" else 1
    return Paper(float(size[1]) * unit, float(size[2]) * unit)
