"""The result of drawing."""

from dataclasses import dataclass

from PIL import Image

from kiosk.messages import Message

Box = tuple[int, int, int, int]  # left, top, right, bottom, in dots


@dataclass(frozen=True)
class Picture:
    """A label as it prints: `image` is upright, and 1-bit unless it was drawn in colour.

    `parts` are boxes that do not overlap and whose pixels recur from book to book, bit for bit,
    so that a printer can keep them. `shortened` means that some text is not there as it was
    given: it was cut to fit, or the font lacks its script. `doubts` are other reasons to
    check the label, such as a stand-in for a pictogram file that cannot be used.
    """

    image: Image.Image
    parts: tuple[Box, ...] = ()
    shortened: bool = False
    doubts: tuple[Message, ...] = ()

    @property
    def all_doubts(self) -> tuple[Message, ...]:
        """`doubts`, and that text was shortened if it was."""
        return (*self.doubts, Message("shortened")) if self.shortened else self.doubts
