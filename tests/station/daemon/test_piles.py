"""Piles of a hundred books, on a day when much goes wrong. ETIKET_PILES=50 plays more of them."""

import os
import random
from collections import Counter

import pytest

from drivers.feedback.signals import Signal
from kiosk.station.cards import Card
from tests.records import isbn, load, mrk
from tests.station.daemon.model_operator import Book, Operator

SETTINGS = (
    '[profiles.gent]\nnonfiction = "siso"\n[profiles.aalst]\n[queue]\nhold_after_minutes = {}'
)
KINDS = {
    "novel": 45,
    "derived": 8,
    "nonfiction": 20,
    "reprinted": 8,
    "asks": 7,
    "unknown": 8,
    "dvd": 4,
}
MISHAPS = {
    "none": 72, "paper": 5, "mid-label": 4, "cable": 2, "roll": 5, "library": 3, "restart": 3,
    "night": 2, "drop by mistake": 2, "drop": 2,
}  # fmt: skip


def made_up(number, kind, rng):
    """A book, its records, and the signature that is its alone."""
    letters = "K" + "".join("BDFGLMPRST"[int(digit)] for digit in f"{number:03}")
    book = Book(isbn(1000 + number), f"Titel {number}", rng.choice(["2005", "2011"]), "Kroatie", "")
    known = f"020 __$a{book.code}", f"245 _0$a{book.title}$h{'DVD' if kind == 'dvd' else 'BOEK'}"
    known += (f"100 __$a{letters.title()}, An",)

    def nonfiction(year, rug="Rug"):
        zizo = f"999 __$aPlank$b{rug}$cLG$d{year}$f{letters}$zVN ZIZO 2*9"
        siso = [f"999 __$c614$d{year}$f{letters}$zVN SISO 2*4"] if rug == "Rug" else []
        return mrk(*known, zizo, *siso, id=f"{number}-{year}", date=f"s{year}", fiction=False)

    records = {
        "novel": [mrk(*known, f"999 __$f{letters}$zVF 2*4", id=str(number))],
        "derived": [mrk(*known, id=str(number))],
        "nonfiction": [nonfiction(book.year)],
        "reprinted": [nonfiction("2005"), nonfiction("2011")],
        "asks": [nonfiction(book.year, "MANUEEL INVULLEN")],
        "dvd": [mrk(*known, id=str(number))],
    }
    return book, records.get(kind, []), letters


class Day:
    """What happens to the operator. It alone knows which books should end without a label."""

    def __init__(self, workplace, rng):
        self.at, self.rng, self.operator = workplace, rng, Operator(workplace)
        self.roll, self.broken_for, self.given_up, self.seen = "2*4", 0, set(), Counter()
        self.operator.choose("aalst")

    def before_a_book(self):
        at, operator = self.at, self.operator
        [mishap] = self.rng.choices(list(MISHAPS), MISHAPS.values())
        if self.broken_for == 1 or (self.broken_for and mishap.startswith("drop")):
            self.mend()
        self.broken_for = max(0, self.broken_for - 1)
        self.seen[mishap] += 1
        match mishap:
            case "paper" | "mid-label" | "cable" if not self.broken_for:
                self.broken_for = self.rng.randint(1, 4)
                if mishap == "mid-label":
                    at.printer.after(300, at.printer.run_out_of_paper)
                else:
                    at.break_printer(unplug=mishap == "cable")
            case "roll":
                self.roll = "2*9" if self.roll == "2*4" else "2*4"
                at.scan(Card("roll", self.roll))
            case "library":
                operator.choose(self.rng.choice(["gent", "aalst"]))
            case "restart" | "night":
                self.restart(hold_after=0 if mishap == "night" else 30)
            case "drop by mistake" | "drop" if operator.aside:
                self.drop(by_mistake=mishap != "drop")
        operator.look_at_the_strip()

    def mend(self):
        self.broken_for = 0
        self.at.printer.after(10**9, lambda: None)
        self.at.mend_printer()
        self.operator.ask_about_strays()

    def restart(self, hold_after):
        if hold_after == 0:
            self.mend()
        self.at.start(SETTINGS.format(hold_after))
        self.at.settle()

    def drop(self, by_mistake):
        self.at.scan(Card("discard"))
        words = self.operator.look_at_the_strip()
        if by_mistake:
            self.at.scan(Card("resume"))
        else:
            before = set(self.operator.aside)
            self.operator.give_up_on(words)
            self.given_up |= before - set(self.operator.aside)

    def label(self, book, kind):
        at, operator = self.at, self.operator
        book.library = operator.library
        if self.rng.random() < 0.05:
            book.copies = 3
        if operator.scan(book) is not Signal.QUESTION:
            return
        self.seen["question"] += 1
        if self.rng.random() < 0.15:
            operator.without_label.append(book)
            self.given_up.add(book)
        elif kind == "reprinted":
            operator.hear(at.scan(Card("year", book.year)))
        elif self.rng.random() < 0.5 and self.roll == "2*4":
            self.seen["typo"] += 1
            assert Signal.LATER in at.type("2r6atie")
            assert Signal.QUESTION in at.scan(Card("forget"))
            operator.hear(at.type(book.word))
        else:
            operator.hear(at.type(book.word))


@pytest.mark.parametrize("seed", range(int(os.environ.get("ETIKET_PILES", 3))))
def test_every_label_ends_on_its_own_book(workplace, data_dir, seed):
    rng = random.Random(seed)
    kinds = rng.choices(list(KINDS), KINDS.values(), k=100)
    pile = [(kind, *made_up(number, kind, rng)) for number, kind in enumerate(kinds)]
    load(data_dir, *(record for _, _, records, _ in pile for record in records))
    day = Day(workplace.start(SETTINGS.format(30)), rng)
    for kind, book, _, _ in pile:
        day.before_a_book()
        day.label(book, kind)
    workplace.scan(Card("cancel"))
    day.mend()
    operator = day.operator
    operator.finish()

    assert not operator.aside and workplace.ask("status")["light"] == "ready"
    for kind, book, _, letters in pile:
        gets_none = kind in ("unknown", "dvd") or book in day.given_up
        assert (book in operator.without_label) == gets_none, book
        assert len(book.labels) == (0 if gets_none else book.copies), book
        for label in book.labels:
            assert label["signature"] == letters, book
            assert label["year"] in ("", book.year) and label["rug"] in ("", "Rug", book.word)
            assert book.checked or kind != "derived"
            if kind in ("nonfiction", "reprinted"):
                assert bool(label["siso"]) == (book.library == "gent")
    heard = Counter(workplace.signals)
    assert heard[Signal.LATER] >= 10 and heard[Signal.DONE] >= 20 and day.seen["question"]
    print(dict(day.seen), dict(heard), "slips:", operator.slips_read)
