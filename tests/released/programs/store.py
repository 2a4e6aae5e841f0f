"""Fills a station with every kind of thing that it stores. Arguments: a folder, the examples."""

import sys
from contextlib import closing
from pathlib import Path

from common import Etiket, finish

from kiosk.catalogue.misses import Misses
from kiosk.render.printable import Alignment, Notice, Slip, Style
from kiosk.standard.label import TYPES, Label
from kiosk.station.active_profile import set_active_profile
from kiosk.station.printing.journal import HoldReason, Journal, State
from kiosk.station.printing.order import Order


def record(number, isbn, author, status="n", year="2011", more=""):
    return (
        f"=LDR  00000{status}am\\a2200000\\a\\4500\n=001  {number}\n=005  20260301120000.0\n"
        f"=008  110101s{year}{' ' * 22}1 dut  \n=020  \\\\$a{isbn}\n=100  \\\\$a{author}\n"
        f"=245  10$aHet werk van {author}$hBOEK\n=521  \\\\$avolwassenen\n{more}\n"
    )


FULL = (
    record("1001", "9799100000010", "Claus, Hugo"),
    record("1002", "9799100000010", "Boon, Louis Paul", year="2020"),
    record("1003", "9799100000027", "Elsschot, Willem", more="=020  \\\\$z9799100000034\n"),
    record("1004", "9799100000041", "Gezelle, Guido"),
    record("1005", "9799100000058", "Streuvels, Stijn"),
)
CHANGES = (
    record("1004", "9799100000041", "Gezelle, Guido", status="d"),
    record("1005", "9799100000058", "Streuvels, Stijn", status="d"),
    record("2005", "9799100000058", "Streuvels, Stijn"),
)
WINOB = (
    "=LDR  00000nam\\a2200000\\a\\4500\n=001  77\n=010  \\\\$a9799100000065\n=020  \\\\$b1001x\n"
    "=105  \\\\$a1\n=200  \\\\$aLokaal$bBOEK\n=692  \\\\$4volwassenen\n=700  \\\\$aTimmermans\n"
    "=800  \\\\$b77\n"
)
CORRECTIONS = (
    ("correct", "set", "9789461300959", "signature=TUYM", "year="),
    ("correct", "set", "9799000000219", 'rug=Éire; "x"'),
    ("correct", "set", "9799000000011", "genre=Humor", "--profile", "gent"),
    ("correct", "set", "9799100000010", "part=2", "--year", "2020"),
    ("correct", "set", "9799100000058", "top=RENUMBERED"),
    ("correct", "author", "Van Dam, Arend", "DAM"),
    ("correct", "author", "Elsschot", "RIDD", "--profile", "gent"),
    ("label", "siso", "siso=614.6", "signature=PEET", "--bind", "30001234567890"),
    ("label", "vf", "signature=HAND", "--bind", "9780000000019", "--profile", "gent"),
)


def fill_journal(journal):
    labels = [
        Label.of(kind, **{role: f"{role[:3]}é" for role in kind.letters}) for kind in TYPES.values()
    ]
    printables = (*labels, Slip("Titel", "2013", "boek", "98123456"), Notice("Tekst"), Alignment())
    endings = (
        (State.WAITING, {}),
        (State.SENDING, {"printer": 0, "counter": 41}),
        (State.PRINTED, {"printed": 2}),
        (State.PRINTED, {"printed": 2, "confirmed": False}),
        (State.HELD, {"reason": HoldReason.IN_DOUBT, "printed": 1}),
        (State.HELD, {"reason": HoldReason.LONG_STOP}),
        (State.DROPPED, {}),
        (State.FAILED, {"reason": "Cannot draw it."}),
    )
    for number, printable in enumerate(printables):
        style = Style("blank", "/srv/icons") if number % 3 else Style()
        order = Order(
            printable, 2, style, "9799000000011", "ex01", "=Titel", "gent", number % 2 == 1
        )
        state, columns = endings[number % len(endings)]
        journal.move(journal.add(order), [State.WAITING], state, **columns)
    journal.set_note("printer 0 roll", ["continuous", "2*4", True])


def main(folder, examples):
    etiket = Etiket(folder)
    etiket.configure()
    feed = etiket.folder / "feed"
    (feed / "full-20260301.mrk").write_text("".join(FULL) + Path(examples).read_text())
    etiket("sync")
    for arguments in CORRECTIONS:
        etiket(*arguments)
    (feed / "update-20260302.mrk").write_text("".join(CHANGES))
    etiket("sync")
    (etiket.folder / "winob.mrk").write_text(WINOB)
    etiket("import", etiket.folder / "winob.mrk", "--format", "winob")
    with closing(Misses(etiket.data)) as misses:
        for code in ("9780000000002", "9780000000026", "9780000000002"):
            misses.add(code)
        misses.note_asked("9780000000026")
    set_active_profile(etiket.data, "gent")
    with Journal(etiket.data) as journal:
        fill_journal(journal)
    etiket("export", etiket.folder / "export.mrc.gz")
    etiket("correct", "export", etiket.folder / "corrections.csv")
    etiket("backup", etiket.folder / "backup.db")
    finish()


main(*sys.argv[1:])
