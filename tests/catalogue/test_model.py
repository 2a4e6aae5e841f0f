"""Two catalogues with overlapping numbers, played at random against a plain model.

North is a folder of exports, updates and deletion lists. South is a folder too, an OAI server or
a look-up service. Everything goes through the real sync, look-ups, corrections and resolver.
ETIKET_MODEL_SEEDS sets how many plays there are for each kind of South.
"""

import contextlib
import gzip
import itertools
import os
import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from types import SimpleNamespace

import pymarc
import pytest

from benchmarks.records import isbn
from kiosk.catalogue import importing
from kiosk.catalogue.database import CatalogueFile
from kiosk.catalogue.settings import SourceSettings, by_name
from kiosk.catalogue.sources import rounds
from kiosk.catalogue.sources.asking import ask
from kiosk.catalogue.sources.feed import SyncOptions
from kiosk.catalogue.sources.sync import sync, sync_lock
from kiosk.settings import Settings
from kiosk.station.corrections.correcting import for_title
from kiosk.station.resolver import Resolver
from tests.catalogue.samples import iso, work, xml
from tests.catalogue.sources.servers import Catalogus, Repository, WebServer

SEEDS = int(os.environ.get("ETIKET_MODEL_SEEDS", "2"))
STEPS = 70
NUMBERS = range(1, 15)


class Killed(BaseException):
    pass


@dataclass(eq=False)
class Book:
    """Its signatures all start with its own two letters, so a mix-up shows."""

    n: int
    number: int
    changed: int = 1990
    version: int = 0
    offered: bool = True
    correction: str = ""
    # The cache has had no reason to know, or two cut exports have misled it.
    excused: bool = False
    surely_gone: bool = False

    @property
    def mark(self):
        return chr(65 + self.n // 26) + chr(65 + self.n % 26)

    @property
    def signature(self):
        return f"{self.mark}{self.version:02}"


@dataclass
class Upstream:
    """A catalogue. Subclasses publish its changes."""

    name: str
    code: str
    rng: random.Random
    books: list = field(default_factory=list)
    shared_numbers: set = field(default_factory=set)

    @property
    def offered(self):
        return sorted((book for book in self.books if book.offered), key=lambda book: book.number)

    def free_number(self):
        free = sorted(set(NUMBERS) - {book.number for book in self.offered})
        return self.rng.choice(free) if free else None

    def record(self, book, status="n"):
        # Titles recur, as "Gedichten" does, but not under one number within one catalogue.
        title = f"Deel {self.books.index(book)}"
        options = {"changed": book.changed, "catalogue": self.code, "status": status}
        return work(book.number, book.n, book.signature, title=title, **options)

    def export(self):
        pass

    def synced(self, full):
        pass


class Folder(Upstream):
    def start(self, path):
        self.path, self.days, self.lacked = path / self.name, itertools.count(), []
        self.path.mkdir()
        self.export(may_cut=False)
        return SourceSettings(
            "folder", self.name, path=str(self.path), settle_seconds=0, deletion_files="weg*"
        )

    def write(self, kind, data):
        day = date(2020, 1, 1) + timedelta(next(self.days))
        (self.path / f"{kind}-{day:%Y%m%d}.dat").write_bytes(data)

    def publish(self, book):
        self.write("update", iso([self.record(book)]))
        book.excused = False

    def withdraw(self, book, silently):
        if silently:
            return
        if self.rng.random() < 0.5:
            self.write("weg", b"%09d\n" % book.number)
        else:
            self.write("update", iso([self.record(book, "d")]))

    def export(self, may_cut=True):
        books, rng = self.offered, self.rng
        if rng.random() < 0.3:
            rng.shuffle(books)
        is_cut = may_cut and len(books) > 2 and rng.random() < 0.5
        kept = books[: -rng.randint(1, 2)] if is_cut else books
        records = list(map(self.record, kept))
        plain = iso(records)
        if is_cut:
            data = rng.choice(
                [plain, plain + b"00287n", gzip.compress(plain)[:-8], xml(records)[:-15]]
            )
        else:
            data = rng.choice([plain, gzip.compress(plain), xml(records)])
        self.write("full", data)
        for book in self.books:  # It may stand in for a deletion, and then be refused as too small.
            book.surely_gone = False
        for book in kept:
            book.excused = False
        # Which two of the exports a sync gets to see is its own affair.
        for book in books[len(kept) :] if data == plain else ():
            book.excused |= book in self.lacked
            self.lacked.append(book)
        return data[:2], len(data) - len(plain), [book.n for book in kept]


class Harvested(Upstream):
    def start(self, web):
        web.answer = self.server = Repository()
        for book in self.books:
            self.publish(book)
        return SourceSettings("oai", self.name, url=web.url)

    def publish(self, book):
        data = pymarc.record_to_xml(self.record(book), namespace=True)
        # Its identifier is a number too, but not its 001.
        self.server.items[self.books.index(book)] = (self.server.now, data, ())
        self.server.now += timedelta(days=2)

    def withdraw(self, book, silently):
        self.server.delete([self.books.index(book)])


class LookedUp(Upstream):
    def start(self, web):
        web.answer = lambda request: Catalogus(map(self.record, self.offered))(request)
        for book in self.books:
            self.publish(book)
        self.known = set()
        return SourceSettings("catalogus", self.name, url=web.url, key="sleutel")

    def publish(self, book):
        book.excused = True

    def withdraw(self, book, silently):
        self.known.discard(book)
        book.surely_gone = False

    def synced(self, full):
        for book in self.known if full else ():
            book.excused = False


class Play:
    def __init__(self, rng, south, folder, web, monkeypatch):
        self.rng, self.data_dir, self.monkeypatch = rng, folder / "data", monkeypatch
        self.serial, self.log = itertools.count(), []
        codes = rng.choice([("", ""), ("", ""), ("VLACC", "KB"), ("", "KB")])
        self.catalogues = [Folder("north", codes[0], rng), south("south", codes[1], rng)]
        for each in self.catalogues:
            each.books = [Book(next(self.serial), number) for number in NUMBERS[:10]]
        self.sources = [
            each.start(folder if isinstance(each, Folder) else web) for each in self.catalogues
        ]
        self.resolver = Resolver(self.data_dir, Settings())
        self.sync(self.catalogues[0])

    def step(self):
        moves = {self.add: 2, self.edit: 3, self.withdraw: 3, self.republish: 2, self.renumber: 1}
        moves |= {self.export: 3, self.correct: 2, self.look_up: 3, self.kill: 2, self.sync: 5}
        (move,) = self.rng.choices(list(moves), list(moves.values()))
        upstream = self.rng.choice(self.catalogues)
        self.log.append((move.__name__, upstream.name, move(upstream)))

    def take_number(self, upstream, book):
        book.number = upstream.free_number()
        if any(each.number == book.number for each in upstream.books if each is not book):
            upstream.shared_numbers.add(book.number)

    def add(self, upstream):
        if upstream.free_number():
            upstream.books.append(book := Book(next(self.serial), 0))
            self.take_number(upstream, book)
            upstream.publish(book)
            return repr(book)
        return None

    def edit(self, upstream):
        book = self.rng.choice(upstream.offered)
        book.version += 1
        book.changed = self.rng.choice([1990 + book.version] * 3 + [2900])
        upstream.publish(book)
        return repr(book)

    def withdraw(self, upstream):
        if len(upstream.offered) < 5:
            return None
        book, silently = self.rng.choice(upstream.offered), self.rng.random() < 0.3
        book.offered = False
        book.surely_gone = not (silently or book.number in upstream.shared_numbers)
        upstream.withdraw(book, silently)
        if silently:
            upstream.shared_numbers.add(book.number)
        return repr(book), silently

    def republish(self, upstream):
        taken = {book.number for book in upstream.offered}
        for book in upstream.books:
            if not book.offered and book.number not in taken:
                book.offered, book.surely_gone = True, False
                upstream.publish(book)
                return repr(book)
        return None

    def renumber(self, upstream):
        book = self.rng.choice(upstream.offered)
        if not upstream.free_number():
            return None
        if isinstance(upstream, Folder):
            upstream.withdraw(book, silently=False)
        upstream.shared_numbers.add(book.number)
        self.take_number(upstream, book)
        upstream.shared_numbers.add(book.number)
        upstream.publish(book)
        return repr(book)

    def export(self, upstream):
        return upstream.export()

    def correct(self, upstream):
        book = self.rng.choice(upstream.books)
        found = self.resolver.resolve(isbn(book.n))
        if found.status == "ready":
            book.correction = f"{book.mark}{self.rng.choice('XYZ')}X"
            self.resolver.corrections.save(
                for_title(found, {"signature": book.correction}, "default")
            )
        return repr(book)

    def look_up(self, upstream):
        book = self.rng.choice(upstream.offered)
        if isinstance(upstream, LookedUp):
            assert ask(self.resolver.catalogue, by_name(self.sources[1:]), isbn(book.n)).found
            upstream.known.add(book)
            book.excused = False
        return repr(book)

    def kill(self, upstream):
        """From some transaction on, the sync can write nothing more."""
        left, writing = itertools.count(self.rng.randrange(14), -1), CatalogueFile.writing

        @contextlib.contextmanager
        def until_killed(file):
            with writing(file) as db:
                yield db
                if next(left) <= 0:
                    raise Killed

        with self.monkeypatch.context() as patch, contextlib.suppress(Killed):
            patch.setattr(CatalogueFile, "writing", until_killed)
            self.run_sync(full=self.rng.random() < 0.2)
        self.check(synced=False)

    def sync(self, upstream):
        full = self.rng.random() < 0.2
        problems = self.run_sync(full)
        for each in self.catalogues:
            each.synced(full)
        self.check(synced=True)
        return full, problems

    def run_sync(self, full):
        with sync_lock(self.data_dir):
            problems = sync(self.data_dir, self.sources, SyncOptions(full=full)).problems
        assert "Unexpected" not in str(problems)
        return problems

    def check(self, synced):
        for book in itertools.chain.from_iterable(each.books for each in self.catalogues):
            found = self.resolver.resolve(isbn(book.n))
            signatures = {edition.label["signature"] for edition in found.editions}
            context = "\n".join(map(str, [*self.log, book, found.status, signatures]))
            assert all(signature.startswith(book.mark) for signature in signatures), context
            if synced and book.offered and not book.excused:
                assert (book.correction or book.signature) in signatures, context
            if synced and book.surely_gone:
                assert not signatures, context


@pytest.mark.parametrize("south", [Folder, Harvested, LookedUp])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_book_is_lost_or_mixed_up(seed, south, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(importing, "_BATCH_RECORDS", 4)
    monkeypatch.setattr(rounds, "time", SimpleNamespace(monotonic=float, sleep=float))
    with WebServer() as web:
        play = Play(random.Random(f"{seed} {south.__name__}"), south, tmp_path, web, monkeypatch)
        with play.resolver:
            for _ in range(STEPS):
                play.step()
            play.sync(None)
