"""Someone who follows the Dutch guide, and knows nothing but signals, slips and the strip's order.

A label is only a piece of paper to them: they never look at what is on it.
"""

from dataclasses import dataclass, field

from drivers.feedback.signals import Signal
from kiosk.render.printable import BULLET, Notice, Slip
from kiosk.station.cards import Card

CARDS = {
    "Lange rol": Card("roll", "2*9"),
    "Hervatten": Card("resume"),
}


@dataclass(eq=False)
class Book:
    """What can be seen of it, and the labels that were stuck on it."""

    code: str
    title: str
    year: str
    word: str
    library: str
    copies: int = 1
    labels: list = field(default_factory=list)
    checked: bool = False


class Operator:
    def __init__(self, workplace):
        self.at = workplace
        self.in_hand, self.aside, self.without_label = None, [], []
        self.library = None
        self.slips_read = 0
        self._torn_off, self._loose, self._announced = 0, [], None

    def choose(self, library):
        assert Signal.ACCEPTED in self.at.scan(Card("profile", library))
        self.library = library

    def scan(self, book):
        """Returns the signal that is about the book."""
        self.in_hand = book
        if book.copies > 1:
            self.at.scan(Card("copies", str(book.copies)))
        return self.hear(self.at.scan(book.code))

    def hear(self, signals):
        signals = [each for each in signals if each is not Signal.FAULT]  # That is the printer's.
        # If the trouble is over at once, the last book scanned still gets its Done.
        assert len(signals) == 1 or signals[:1] == [Signal.LATER], signals
        book, signal = self.in_hand, signals[0]
        if signal is Signal.LATER:
            self.aside.append(book)
        elif signal in (Signal.NOT_FOUND, Signal.REFUSED):
            self.without_label.append(book)
        self.look_at_the_strip()
        # With Later, the first of several copies may be out already.
        if signal in (Signal.DONE, Signal.CHECK) or (signal is Signal.LATER and book.copies > 1):
            self._take_loose(book)
            book.checked |= signal is Signal.CHECK
        return signal

    def why(self):
        """The words on the slips that the card Why? gives."""
        self.look_at_the_strip()
        self.at.scan(Card("why"))
        return self.look_at_the_strip()

    def look_at_the_strip(self):
        words = []
        for piece in self.at.strip(self._torn_off):
            self._torn_off += 1
            if isinstance(piece, Notice):
                self.slips_read += 1
                self._read(piece)
                words += [piece.heading, *piece.text.splitlines(), piece.footer]
            elif isinstance(piece, Slip):
                words.append(piece)
            elif self._announced:
                self._stick(self._announced, piece)
            else:
                self._loose.append(piece)
        return words

    def _read(self, slip):
        self._announced = None
        if slip.heading in ("Volgend etiket:", "Vorig etiket:"):
            book = next((each for each in self.aside if each.title == slip.text), None)
            assert book, f"{slip.text} is not aside: {self.at.read(self._torn_off - 5)}"
            book.checked |= "Kijk na" in slip.footer
            if slip.heading == "Volgend etiket:":
                self._announced = book
            else:
                assert self._loose, "There is no label before this slip."
                self._take_loose(book)
        elif slip.heading == "U werkt voor":
            assert slip.text == self.library.title()

    def _take_loose(self, book):
        while self._loose and len(book.labels) < book.copies:
            self._stick(book, self._loose.pop())

    def _stick(self, book, label):
        book.labels.append(label)
        if len(book.labels) == book.copies:
            self._announced = None
            if book in self.aside:
                self.aside.remove(book)

    def ask_about_strays(self):
        """A label with neither a signal nor a slip goes in the bin, if Why? knows of it."""
        self.look_at_the_strip()
        if self._loose:
            assert "afgedrukt?" in " ".join(self.why()), "A label belongs to no book."
            self._loose = []

    def give_up_on(self, words):
        """The books that a slip names will get no label."""
        for book in [each for each in self.aside if BULLET + each.title in words]:
            self.aside.remove(book)
            self.without_label.append(book)

    def finish(self):
        """Do what Why? says, until no book is left aside."""
        for _ in range(5):
            if not self.aside:
                break
            words = " ".join(self.why())
            cards = [card for name, card in CARDS.items() if name in words]
            assert cards, f"Why? says {words!r}, with {self.aside} still aside."
            self.at.scan(cards[0])
            self.look_at_the_strip()
        assert not self._loose, "A label came out that belongs to no book."
