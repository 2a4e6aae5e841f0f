import os
import queue
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from kiosk.catalogue import answers
from kiosk.catalogue.importing import Origin
from kiosk.catalogue.misses import Misses
from kiosk.catalogue.settings import SourceSettings, SyncSettings
from kiosk.catalogue.sources import scheduler, sync_worker, timer
from kiosk.catalogue.sources.scheduler import SyncFinished, SyncScheduler, SyncStarted
from kiosk.catalogue.sources.sync import sync_lock
from kiosk.catalogue.store import Catalogue
from tests.catalogue.sources.books import book, held, isbn, marc, titles
from tests.catalogue.sources.servers import Reply, api_reply
from tests.support import wait_for


class Station:
    """A running scheduler, with its events, its children and a count of its rounds."""

    def __init__(self, data_dir, monkeypatch):
        self.data_dir, self.events, self.children = data_dir, queue.SimpleQueue(), []
        self.scheduler, self.rounds = None, 0
        start_child, list_files = scheduler.start_child, scheduler.list_files

        def note_child(module):
            self.children.append(start_child(module))
            return self.children[-1]

        def note_round(folder, **options):
            self.rounds += 1
            return list_files(folder, **options)

        monkeypatch.setattr(scheduler, "start_child", note_child)
        monkeypatch.setattr(scheduler, "list_files", note_round)
        monkeypatch.setattr(scheduler, "POLL_SECONDS", 0.01)
        monkeypatch.setattr(timer, "FIRST_RETRY_SECONDS", 0.01)

    def start(self, *sources, hours=6):
        self.scheduler = SyncScheduler(self.data_dir, SyncSettings(hours), sources, self.events.put)
        self.scheduler.start()

    def next_sync(self):
        assert self.events.get(timeout=120) == SyncStarted()
        return self.events.get(timeout=120)

    def stays_idle(self):
        children, rounds = len(self.children), self.rounds
        wait_for(lambda: self.rounds > rounds + 10)
        return len(self.children) == children and self.events.empty()


@pytest.fixture
def station(data_dir, monkeypatch):
    running = Station(data_dir, monkeypatch)
    yield running
    running.scheduler.stop()


def test_only_a_changed_inbox_costs_anything(station, data_dir):
    station.start()
    assert station.stays_idle()
    (data_dir / "inbox/.a.mrc.part").write_bytes(marc([1]))
    assert station.stays_idle()
    with closing(Misses(data_dir)) as misses:
        misses.add(isbn(1))
    (data_dir / "inbox/.a.mrc.part").rename(data_dir / "inbox/a.mrc")
    assert station.next_sync() == SyncFinished(True, (), (isbn(1),))
    assert station.stays_idle()

    station.scheduler.stop()
    station.start()
    assert station.stays_idle()
    assert len(station.children) == 1

    station.scheduler.stop()
    (data_dir / "catalogue.db").write_bytes(b"damage" * 1000)
    station.start()
    assert "was damaged" in station.next_sync().problems[0]
    assert held(data_dir) == [1]


def test_only_the_feed_that_failed_is_tried_again(station, web, data_dir):
    replies = {"/good": [marc([1])], "/bad": [Reply(status=500), marc([2])]}
    web.answer = lambda request: replies[request.path].pop(0)
    station.start(*(SourceSettings("url", name=path, url=web.url + path) for path in replies))
    failed = station.next_sync()
    assert not failed.ok
    assert failed.problems[0].startswith("/bad: The server answers HTTP 500")
    assert station.next_sync().ok
    assert station.stays_idle()
    assert held(data_dir) == [1, 2]


def test_feeds_run_again_after_the_interval(station, web):
    web.answer = lambda request: marc([1])
    station.start(SourceSettings("url", url=web.url), hours=1e-6)
    assert station.next_sync().ok
    assert station.next_sync().ok
    assert len(web.requests) >= 2


def test_a_request_during_a_sync_gets_a_sync_of_its_own(station, web):
    gate = threading.Event()
    web.answer = lambda request: gate.wait() and marc([1])
    station.start(SourceSettings("url", url=web.url))
    wait_for(lambda: web.requests, 120)
    for _ in range(3):
        station.scheduler.sync_now()
    gate.set()
    assert station.next_sync().ok
    assert station.next_sync().ok
    assert station.stays_idle()


def test_the_child_has_the_lowest_priority(station, web, monkeypatch):
    monkeypatch.delenv(sync_worker.KEEP_PRIORITY)
    web.answer = web.hang
    station.start(SourceSettings("url", url=web.url))
    [child] = wait_for(lambda: station.children)
    wait_for(lambda: os.getpriority(os.PRIO_PROCESS, child.pid) == 19)


def test_the_child_is_discreet_and_stops_at_once(station, web):
    web.answer = web.hang
    station.start(SourceSettings("url", url=web.url, username="bib", password="geheim"))
    wait_for(lambda: web.requests, 120)
    [child] = station.children
    for shown in ("cmdline", "environ"):
        assert b"geheim" not in Path(f"/proc/{child.pid}/{shown}").read_bytes()
    assert station.scheduler.alive()
    station.scheduler.stop()
    wait_for(lambda: not station.scheduler.alive())
    assert child.returncode == -9


def test_a_child_that_dies_is_reported_and_replaced(station, web, data_dir):
    web.answer = web.hang
    station.start(SourceSettings("url", url=web.url))
    wait_for(lambda: web.requests, 120)
    web.answer = lambda request: marc([1])
    station.children[0].kill()
    assert "cut short" in station.next_sync().problems[0]
    assert station.next_sync().ok
    assert held(data_dir) == [1]


def test_the_child_ends_when_its_parent_goes(station, web):
    web.answer = web.hang
    station.start(SourceSettings("url", url=web.url))
    wait_for(lambda: web.requests, 120)
    station.children[0].stdin.close()
    assert not station.next_sync().ok


def test_misses_are_retried_quietly_until_the_network_returns(station, web, data_dir):
    web.answer = lambda request: Reply(status=502)
    station.start(
        SourceSettings("catalogus", url=web.url, key="sleutel", lookups_per_minute=60_000)
    )
    assert station.stays_idle()
    with closing(Misses(data_dir)) as misses:
        misses.add(isbn(1))
        misses.add(isbn(2))
        wait_for(lambda: len(station.children) > 1, 120)
        assert station.events.empty()
        web.answer = lambda request: api_reply([book(1)])
        assert station.next_sync().found == (isbn(1),)
        assert [miss.code for miss in misses.list()] == [isbn(2)]
        # The network may have returned halfway through that round.
        wait_for(lambda: not misses.any_unasked())
    assert station.stays_idle()


def test_never_two_syncs_at_once(data_dir, config):
    command = [sys.executable, "-m", "kiosk", "--config", config, "--data-dir", data_dir, "sync"]
    with sync_lock(data_dir):
        (data_dir / "inbox/a.mrc").write_bytes(marc([1]))
        second = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        assert "Waiting" in second.stderr.readline()
        assert held(data_dir) == []
    assert second.communicate() == ("inbox: 1 read, 1 stored.\n", "")


def test_back_off_doubles_up_to_the_interval(monkeypatch):
    now = 0
    monkeypatch.setattr(timer.time, "monotonic", lambda: now)
    job = timer.Timer(300)
    waits = []
    for restart in [job.back_off] * 5 + [job.rest, job.back_off]:
        restart()
        began = now
        while not job.is_due():
            now += 1
        waits.append(now - began)
    assert waits == [60, 120, 240, 300, 300, 300, 60]


def test_the_child_merges_corrections(station, data_dir, etiket, tmp_path):
    other = ("--data-dir", tmp_path / "other", "correct")
    etiket(*other, "author", "Vance, Jack", "JACK")
    (data_dir / "inbox").mkdir(parents=True)
    (data_dir / "inbox/corrections.csv").write_bytes(etiket(*other, "export").stdout_bytes)
    station.start()
    assert station.next_sync().ok
    assert "JACK" in etiket("correct", "export").stdout
    assert station.stays_idle()


def test_old_look_ups_are_refreshed_quietly(station, web, data_dir, monkeypatch):
    source = SourceSettings("catalogus", name="api", url=web.url, key="sleutel")
    with Catalogue(data_dir) as catalogue, monkeypatch.context() as patch:
        patch.setattr(answers.time, "time", lambda: 1e9)
        answers.keep_answer(catalogue, Origin("api"), isbn(1), [book(1)])
    web.answer = lambda request: api_reply([book(1, "Tweede")])
    station.start(source)
    wait_for(lambda: titles(data_dir, [1]) == {1: "Tweede"})
    assert station.stays_idle()
