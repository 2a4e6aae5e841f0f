import time

import pytest

from kiosk.render.printable import Alignment, Notice, Slip, Style
from kiosk.station.printing.journal import DayCount, Journal, State
from kiosk.station.printing.order import Order
from tests.drivers.printer.pictures import EVERY_TYPE

LABEL = EVERY_TYPE[0]


@pytest.fixture
def journal(data_dir):
    with Journal(data_dir) as opened:
        yield opened


def test_every_order_reads_back_in_another_connection(journal, data_dir):
    others = [
        Slip("Eén", "2020", "", "12345678"),
        Notice("'; drop table jobs; --"),
        Alignment("2*9"),
    ]
    orders = [
        Order(printable, 2, Style("blank", "/icons"), "978", "1", 'Zoë "x"', "school", True)
        for printable in EVERY_TYPE + others
    ]
    ids = [journal.add(order) for order in orders]
    with Journal(data_dir) as reader:
        assert [reader.job(each).order for each in ids] == orders
        assert [job.id for job in reader.recent(2)] == ids[:-3:-1]
        assert reader.job(0) is reader.job(10**30) is None


def test_a_job_moves_only_from_the_expected_state(journal):
    job = journal.add(Order(LABEL))
    assert journal.move(job, [State.WAITING], State.DROPPED) == 1
    assert journal.move(job, [State.WAITING], State.SENDING) == 0
    assert journal.job(job).state is State.DROPPED


def test_pruning_spares_unsettled_jobs_and_never_reuses_an_id(journal):
    for state in (State.HELD, State.PRINTED, State.WAITING, State.DROPPED, State.PRINTED):
        journal.move(journal.add(Order(LABEL)), [State.WAITING], state)
    journal.prune(0)
    assert [job.id for job in journal.since()] == [1, 3]
    assert journal.add(Order(LABEL)) == 6


def test_counts_are_of_labels_that_came_out(journal):
    for printable, profile, printed in [
        (LABEL, "a", 2),
        (LABEL, "a", 1),
        (LABEL, "b", 0),
        (Notice("x"), "a", 1),
    ]:
        job = journal.add(Order(printable, 2, profile=profile))
        journal.move(job, [State.WAITING], State.DROPPED, printed=printed)
    today = time.strftime("%Y-%m-%d", time.localtime(journal.job(1).created))
    assert journal.counts() == [DayCount(today, "a", 3)]
