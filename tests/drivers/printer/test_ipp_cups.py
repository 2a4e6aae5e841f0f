"""The real spooler, through a real CUPS server and its Dymo driver, to the bytes at the printer."""

import signal
from dataclasses import replace

import pytest
from PIL import ImageChops, ImageFilter

from drivers.printer.ipp import IppPrinter, open_ipp
from drivers.printer.ipp.client import Client, Unreachable
from drivers.printer.ipp.messages import Operation, Tag
from drivers.printer.ipp.progress import JobState
from drivers.printer.port import PortError
from drivers.printer.settings import PrinterSettings
from drivers.printer.status import Fault
from kiosk.render.draw import draw
from kiosk.standard.label import ALL_TYPES, VF
from kiosk.station.printing import print_worker
from kiosk.station.printing.journal import State
from kiosk.station.printing.spooler import Held, Printed
from tests.drivers.printer.cups import Cups, sample_models
from tests.render.samples import full, ink_box
from tests.station.printing.spooling import PATIENT, Rig, long, short
from tests.support import wait_for

TIMING = replace(PATIENT, poll_rest=0.2, poll_fault=0.1, reconnect=0.1, stall=600)
QUICK_TO_WORRY = replace(TIMING, proof=0)


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    return sample_models(tmp_path_factory.mktemp("models"))


@pytest.fixture
def cups(models):
    with Cups(models) as server:
        yield server


def first_job(address):
    reply = Client(address, lambda: None).ask(Operation.GET_JOB_ATTRIBUTES, {"job-id": 1})
    return reply.group(Tag.JOB)


def ink(image):
    return image.crop(ink_box(image))


def assert_true_size(printed, picture):
    """To a dot, which is 0.085 mm, and with no ink further than a dot from its place."""
    got, wanted = ink(printed), ink(picture)
    assert got.size == pytest.approx(wanted.size, abs=1)
    got = got.resize(wanted.size)
    for a, b in ((got, wanted), (wanted, got)):
        near = b.convert("L").filter(ImageFilter.MinFilter(3))
        assert ImageChops.subtract(near, a.convert("L")).histogram()[255] < 20


def test_every_type_comes_out_once_at_true_size(cups, data_dir):
    address, dymo = cups.add("dymo", "PageSize=w162h288")
    labels = [full(kind) for kind in ALL_TYPES.values()]
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        rig.submit(*labels)
        assert rig.kinds(len(labels)) == [Printed] * len(labels)
        assert (rig.printer.language, rig.printer.dpi, rig.printer.confirms) == ("ipp", 300, True)
    for printed, label in zip(dymo.labels, labels, strict=True):
        assert_true_size(printed, draw(label, 300).image)
    signed = [out for out, label in zip(dymo.labels, labels, strict=True) if label["signature"]]
    assert len({ink_box(each)[3] for each in signed}) == 1


def test_on_an_address_label_a_long_one_closes_up_and_on_less_it_waits(cups, data_dir):
    address, dymo = cups.add("dymo", "PageSize=w54h144")
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        rig.submit(long("LANG"), short("KORT"))
        assert rig.results(1)[0].job.order.printable == short("KORT")
        assert rig.spooler.status().needs_roll == "2*9"
        cups.run("lpadmin", "-p", "dymo", "-o", "PageSize=w81h252")
        assert [each.shortened for each in rig.results(2)] == [False, False]
    assert_true_size(dymo.labels[0], draw(short("KORT"), 300 * 19.63 / 20).image)
    assert_true_size(dymo.labels[1], draw(long("LANG"), 300, length=78.38).image)


def test_a_stopped_queue_is_a_fault_and_gets_no_job(cups, data_dir):
    address, dymo = cups.add("dymo")
    cups.run("cupsdisable", "dymo")
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        rig.submit(short("AAAA"))
        rig.await_fault(Fault.STOPPED)
        assert not cups.run("lpstat", "-o")
        cups.run("cupsenable", "dymo")
        assert rig.kinds(1) == [Printed]
    assert len(dymo.labels) == 1


def test_a_label_waits_for_a_server_that_is_down(cups, data_dir):
    address, dymo = cups.add("dymo")
    cups.stop()
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        rig.submit(short("AAAA"))
        wait_for(lambda: "does not answer" in rig.printer.problem)
        cups.start()
        assert rig.kinds(1) == [Printed]
    assert len(dymo.labels) == 1


def test_stopped_before_the_printer_had_it_the_label_comes_out_once(cups, data_dir, monkeypatch):
    address, dymo = cups.add("dymo", on=False)
    outcome, polls = IppPrinter.outcome, []
    monkeypatch.setattr(IppPrinter, "outcome", lambda self: polls.append(1) or outcome(self))
    with Rig(data_dir, PrinterSettings(address), timing=QUICK_TO_WORRY) as rig:
        rig.submit(short("AAAA"), short("BBBB"))
        rig.await_fault(Fault.SILENT)
        wait_for(lambda: len(cups.children) == 1)  # The filters' messages hide the backend's.
        wait_for(lambda: "may not exist" in cups.run("lpstat", "-p"))
        seen = len(polls)
        wait_for(lambda: len(polls) > seen + 1)
        assert rig.printer.faults == (Fault.SILENT,)
        cups.stop()
        dymo.switch_on()
        cups.start()
        assert rig.kinds(2) == [Printed, Printed]
    for printed, name in zip(dymo.labels, ("AAAA", "BBBB"), strict=True):
        assert_true_size(printed, draw(short(name), 300).image)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_stopped_after_the_printer_had_it_the_label_is_held_and_not_repeated(cups, data_dir, how):
    address, dymo = cups.add("dymo")
    cups.stop()  # Only then, or after half a minute, does it save the queue.
    cups.start()
    dymo.holding = True
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        rig.submit(short("AAAA"), short("BBBB"))
        wait_for(lambda: dymo.labels and "@" in first_job(address)["job-name"][0])
        cups.stop(how)
        dymo.holding = False
        cups.start()
        assert rig.kinds(2) == [Held, Printed]
        assert not cups.run("lpstat", "-o")
    for printed, name in zip(dymo.labels, ("AAAA", "BBBB"), strict=True):
        assert_true_size(printed, draw(short(name), 300).image)


def test_cups_repeats_nothing_when_it_is_back_first_after_a_power_cut(cups, data_dir, monkeypatch):
    monkeypatch.setattr(print_worker, "FINISH_SECONDS", 0.5)
    cups.stop()
    with (cups.folder / "cupsd.conf").open("a") as settings:
        settings.write("DirtyCleanInterval 0\n")  # So that it remembers the job after a kill.
    cups.start()
    address, dymo = cups.add("dymo")
    dymo.holding = True
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        rig.submit(short("AAAA"))
        wait_for(lambda: dymo.labels and "@" in first_job(address)["job-name"][0])
    cups.stop(signal.SIGKILL)
    dymo.holding = False
    cups.start()
    wait_for(lambda: first_job(address)["job-state"][0] > JobState.PROCESSING)
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        assert rig.kinds(1) == [Held]
    assert len(dymo.labels) == 1


def test_a_station_that_restarts_in_mid_job_finds_its_job_again(cups, data_dir, monkeypatch):
    monkeypatch.setattr(print_worker, "FINISH_SECONDS", 0.5)
    address, dymo = cups.add("dymo")
    dymo.holding = True
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        (job,) = rig.submit(full(VF))
        wait_for(lambda: dymo.labels)
    dymo.holding = False
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        assert rig.kinds(1) == [Printed]
        assert rig.spooler.journal.job(job).state is State.PRINTED
    assert len(dymo.labels) == 1


@pytest.mark.parametrize("arrives", [False, True])
def test_a_document_whose_reply_is_lost_prints_once(cups, data_dir, monkeypatch, arrives):
    ask, lost = Client.ask, []

    def losing(client, operation, *more, **named):
        if operation is Operation.SEND_DOCUMENT and not lost:
            lost.append(ask(client, operation, *more, **named) if arrives else None)
            raise Unreachable("lost")
        return ask(client, operation, *more, **named)

    monkeypatch.setattr(Client, "ask", losing)
    address, dymo = cups.add("dymo")
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        rig.submit(short("AAAA"))
        assert rig.kinds(1) == [Printed]
    assert lost and len(dymo.labels) == 1 and not cups.run("lpstat", "-o")


def test_stopped_while_the_job_is_still_empty_the_label_comes_out_once(cups, data_dir, monkeypatch):
    ask = Client.ask

    def restarting(client, operation, *more, **named):
        if operation is Operation.SEND_DOCUMENT:
            monkeypatch.undo()
            cups.stop()
            cups.start()
            raise Unreachable("lost")
        return ask(client, operation, *more, **named)

    monkeypatch.setattr(Client, "ask", restarting)
    address, dymo = cups.add("dymo")
    with Rig(data_dir, PrinterSettings(address), timing=TIMING) as rig:
        rig.submit(short("AAAA"))
        assert rig.kinds(1) == [Printed]
    assert first_job(address)["job-state"] == [JobState.CANCELLED] and len(dymo.labels) == 1


def test_a_job_that_someone_cancels_is_held(cups, data_dir):
    address, _ = cups.add("dymo", on=False)
    with Rig(data_dir, PrinterSettings(address), timing=QUICK_TO_WORRY) as rig:
        rig.submit(short("AAAA"))
        rig.await_fault(Fault.SILENT)
        cups.run("cancel", "dymo-1")
        assert rig.kinds(1) == [Held]


def test_colour_is_used_where_the_queue_has_it(cups):
    def has_colour(model):
        return open_ipp(PrinterSettings(cups.add(model[:-4], model=model)[0]), TIMING).colour

    assert has_colour("deskjet.ppd") and not has_colour("dymo.ppd")


def test_ipps_takes_a_certificate_that_the_server_signed_itself(cups):
    address = cups.add("dymo")[0].replace("ipp:", "ipps:")
    assert open_ipp(PrinterSettings(address), TIMING).ready


def test_a_wrong_queue_is_named(cups):
    with pytest.raises(PortError, match=r"printers/dyno.*does not exist"):
        open_ipp(PrinterSettings(f"ipp://{cups.address}/printers/dyno"), TIMING)
