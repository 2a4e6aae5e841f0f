"""Brother QL. Jobs are checked against brother-ql-next, and behaviour against the simulator."""

import io
import random

import pytest
from brother_ql.conversion import convert
from brother_ql.labels import LabelsManager
from brother_ql.raster import BrotherQLRaster
from brother_ql.reader import RESP_MODEL_CODES, BrotherQLReader, interpret_response
from PIL import Image

from drivers.printer.areas import onto
from drivers.printer.languages.ql import Ql
from drivers.printer.languages.ql_media import MEDIA, MODELS, fitted, media_for
from drivers.printer.languages.ql_raster import encode_for, pack_bits
from drivers.printer.page import place
from drivers.printer.settings import PrinterSettings
from drivers.printer.simulator import decode
from drivers.printer.simulator.ql import QlInterpreter
from drivers.printer.simulator.virtual import VirtualHost, VirtualPrinter
from drivers.printer.status import Fault
from kiosk.render.draw import draw
from kiosk.render.on_stock import draw_for
from kiosk.render.printable import Alignment, Style
from kiosk.standard.label import ALL_TYPES, VF, ZIZO
from kiosk.station.printing.order import Order
from kiosk.station.printing.settings import QueueSettings
from kiosk.station.printing.spooler import Held, Printed, Spooler, SpoolStatus
from tests.render.samples import full, ink_box
from tests.support import EXAMPLES

CODES = {name.split("/")[0]: code for code, name in RESP_MODEL_CODES.items() if "QL" in name}


def read_by_peer(job, folder):
    """What brother-ql-next makes of a job: the whole width of the head."""
    reader = BrotherQLReader(io.BytesIO(job))
    reader.filename_fmt = str(folder / "{counter}.png")
    reader.analyse()
    assert reader.page_counter == 2
    with Image.open(folder / "1.png") as image:
        return image.convert("1", dither=Image.Dither.NONE)


def ink(image):
    cut = image.crop(ink_box(image))
    return cut.size, cut.tobytes()


def peer_name(media):
    labels = LabelsManager().iter_elements()
    return next(label.identifier for label in labels if label.tape_size == media[:2])


def settings_on(media, **more):
    roll = media.roll
    return PrinterSettings(
        "x", "ql", 9600, 300, roll.stock, width=roll.width, length=roll.length, **more
    )


def page_on(media, printable, **more):
    settings = settings_on(media, **more)
    picture = draw_for(printable, Style(), settings).image
    return picture, place(picture, settings)


@pytest.mark.parametrize("kind", ALL_TYPES.values(), ids=ALL_TYPES)
@pytest.mark.parametrize(("model", "roll"), [("QL-700", (29, 0)), ("QL-820NWB", (29, 90))])
def test_every_type_decodes_dot_for_dot(kind, model, roll, tmp_path):
    media = next(each for each in MEDIA if each[:2] == roll)
    picture, page = page_on(media, full(kind, location="Zuid"))
    job, cropped = encode_for(page, MODELS[CODES[model]], media)
    expected = Image.new("1", (720, media.along or picture.height), 255)
    expected.paste(picture, (720 - 6 - 306 + 35, expected.height - picture.height))
    assert picture.width == 236 and not cropped
    assert read_by_peer(bytes(job), tmp_path) == expected


@pytest.mark.parametrize(
    ("model", "media"),
    [
        *((model, MEDIA[0]) for model in CODES),
        *(("QL-1100" if media.width > 62 else "QL-710W", media) for media in MEDIA),
    ],
)
def test_the_job_prints_what_the_peers_does_in_no_more_bytes(model, media, tmp_path):
    model_is = MODELS[CODES[model]]
    picture, page = page_on(media, Alignment() if media.across > 236 else full(VF))
    job, cropped = encode_for(page, model_is, media)
    area = onto(page, media.across, media.along or None)[0]
    peer = BrotherQLRaster(model)
    theirs = convert(peer, [area], peer_name(media), compress=model_is.packs, rotate=0)
    assert read_by_peer(bytes(job), tmp_path) == read_by_peer(theirs, tmp_path)
    assert len(bytes(job)) <= len(theirs)
    assert theirs[theirs.index(b"\x1biz") :][:13] in bytes(job)
    sideways = media.across > media.along > 0
    assert ink(area) == ink(picture.rotate(90, expand=True) if sideways else picture)
    assert not cropped


def test_packed_rows_unpack_by_pillow():
    chance = random.Random(1)
    for _ in range(300):
        runs = (
            bytes([chance.choice(b"\0\xff\n\x1a")]) * chance.choice((1, 1, 2, 3, 130))
            for _ in range(162)
        )
        row = b"".join(runs)[:162] if chance.random() < 0.8 else chance.randbytes(162)
        packed = pack_bits(row)
        assert len(packed) <= 164
        assert Image.frombytes("L", (162, 1), packed, "packbits", "L").tobytes() == row


@pytest.mark.parametrize(
    ("settings", "roll"),
    [
        ({}, (29, 90)),
        ({"stock": "continuous"}, (29, 0)),
        ({"stock": "continuous", "width": 62}, (62, 0)),
        ({"width": 17, "length": 87}, (17, 87)),
        ({"width": 62, "length": 29}, (62, 29)),
        ({"width": 29, "length": 62}, (62, 29)),
    ],
)
def test_a_file_is_for_the_roll_that_the_settings_name(settings, roll):
    named = PrinterSettings(**settings)
    assert media_for(named)[:2] == media_for(fitted(named))[:2] == roll


def test_render_writes_a_job_that_holds_its_png(etiket, config, tmp_path):
    etiket("import", EXAMPLES)
    config.write_text('[[printer]]\nlanguage = "ql"\n')
    for name in ("label.ql", "label.png"):
        assert etiket("render", "9789461300959", "-o", tmp_path / name).exit_code == 0
    job = (tmp_path / "label.ql").read_bytes()
    with Image.open(tmp_path / "label.png") as png:
        assert ink(read_by_peer(job, tmp_path)) == ink(decode(job, "ql")[0]) == ink(png)
        assert png.info["dpi"] == pytest.approx((300, 300), abs=0.1)


def test_the_simulators_status_reads_the_same_to_the_peer():
    printer = VirtualPrinter("ql")
    printer.open_head()
    line = printer.connect(9600)
    line.put(b"\x1biS")
    said = interpret_response(line.get(1))
    assert (said["model_name"], said["media_width"], said["media_length"]) == ("QL-820NWB", 29, 90)
    assert said["errors"] == ["Cover opened while printing (Except QL-500)"]


class Station:
    """The real spooler and a QL, in simulated time."""

    def __init__(self, data_dir, **settings):
        self.printer, self.events = VirtualPrinter("ql", print_seconds=2.8), []
        printers = (PrinterSettings(self.printer.path, "ql", **settings),)
        host = VirtualHost(self.printer)
        self.spooler = Spooler(data_dir, printers, QueueSettings(), self.events.append, host=host)
        self.spooler.take_over()
        self.run(5)

    def run(self, seconds):
        end = self.printer.clock.now() + seconds
        while self.printer.clock.now() < end:
            self.printer.clock.sleep(min(self.spooler.turn(), 0.5))

    def print(self, *labels, seconds=10):
        for label in labels:
            self.spooler.submit(Order(label))
        self.run(seconds)

    def load(self, roll):
        self.printer._interpreter.roll = roll

    @property
    def results(self):
        return [type(each) for each in self.events if not isinstance(each, SpoolStatus)]

    @property
    def faults(self):
        return self.spooler.status().printers[0].faults


@pytest.fixture
def station(data_dir):
    started = []

    def start(**settings):
        started.append(Station(data_dir, **settings))
        return started[-1]

    yield start
    for each in started:
        each.spooler.stop()
        assert not each.printer.errors


@pytest.mark.parametrize("model", ["QL-700", "QL-800", "QL-820NWB", "QL-1100"])
def test_labels_come_out_and_are_confirmed_without_a_word_in_between(station, model, monkeypatch):
    monkeypatch.setattr(QlInterpreter, "model", model)
    at = station()
    at.print(full(VF), full(ZIZO))
    assert at.results == [Printed, Printed] and at.events[-2].confirmed
    assert ink(at.printer.labels[0]) == ink(draw(full(VF), 300).image)
    assert ink(at.printer.labels[1]) == ink(draw(full(ZIZO), 300, length=83.9).image)


def test_the_roll_is_the_printers_and_a_long_label_waits_for_one(station, monkeypatch):
    monkeypatch.setattr(QlInterpreter, "roll", (62, 29))
    at = station()
    at.print(full(ZIZO), full(VF))
    assert at.spooler.status().needs_roll == "2*9"
    assert [label.size for label in at.printer.labels] == [(696, 271)]
    at.load((17, 87))  # 17 is XON.
    at.run(10)
    assert at.results == [Printed, Printed] and at.printer.labels[1].size == (165, 956)


def test_a_roll_that_was_changed_just_before_the_scan_spoils_nothing(station):
    at = station()
    at.load((62, 0))
    at.print(full(ZIZO))
    assert at.results == [Printed]
    assert [ink(label) for label in at.printer.labels] == [ink(draw(full(ZIZO), 300).image)]


def test_a_roll_that_takes_no_spine_label_is_a_fault(station, monkeypatch):
    monkeypatch.setattr(QlInterpreter, "roll", (23, 23))
    at = station()
    at.print(full(VF))
    assert (at.faults, at.results) == ((Fault.WRONG_ROLL,), [])


def test_the_black_and_red_roll_gets_a_job_in_two_colours(station, monkeypatch):
    monkeypatch.setattr(QlInterpreter, "roll", (62, 0))
    monkeypatch.setattr(QlInterpreter, "is_red", True)
    at = station()
    at.print(full(VF))
    assert [ink(label) for label in at.printer.labels] == [ink(draw(full(VF), 300).image)]


@pytest.mark.parametrize(
    ("mishap", "fault"), [("open_head", Fault.HEAD_OPEN), ("run_out_of_paper", Fault.PAPER_OUT)]
)
def test_a_fault_before_a_label_delays_it_and_one_during_a_label_holds_it(station, mishap, fault):
    at = station()
    getattr(at.printer, mishap)()
    at.print(full(VF))
    assert (at.faults, at.results) == ((fault,), [])
    at.printer.recover()
    at.run(10)
    at.print(full(ZIZO), full(VF), seconds=1)
    getattr(at.printer, mishap)()
    at.run(5)
    assert at.faults == (fault,)
    at.printer.recover()
    at.run(30)
    assert (at.results, len(at.printer.labels)) == ([Printed, Held, Printed], 2)


def test_it_is_left_alone_while_it_cools(station):
    at = station()
    at.print(full(VF), seconds=1)
    at.printer._set_faults({Fault.TOO_HOT})
    at.run(90)
    assert at.faults == (Fault.TOO_HOT,)
    at.printer.recover()
    at.print(full(VF))
    assert (at.results, len(at.printer.labels)) == ([Printed, Printed], 2)


def test_a_label_lost_to_a_power_cut_is_held(station):
    at = station()
    at.print(full(VF), seconds=1)
    at.printer.power_off()
    at.run(3)
    at.printer.power_on()
    at.run(90)
    assert (at.results, at.printer.labels) == ([Held], [])


@pytest.mark.parametrize(("offset", "shortened"), [(2, False), (8, True)])
def test_an_offset_moves_the_print_and_ink_that_is_lost_is_reported(station, offset, shortened):
    at = station(offset_x=offset)
    at.print(full(VF))
    moved = ink_box(at.printer.labels[0])[0] - 35 - ink_box(draw(full(VF), 300).image)[0]
    assert moved == round(offset * 300 / 25.4)
    assert next(each for each in at.events if isinstance(each, Printed)).shortened == shortened


def test_only_continuous_tape_is_cut_unless_finish_says_so():
    def cuts(media, **more):
        return b"\x1biM\x40" in bytes(Ql.encode(page_on(media, full(VF), **more)[1]))

    tape, labels = (next(m for m in MEDIA if m[:2] == roll) for roll in ((29, 0), (29, 90)))
    assert cuts(tape) and cuts(labels, finish="cut")
    assert not cuts(labels) and not cuts(tape, finish="tear")
