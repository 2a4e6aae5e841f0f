"""A sync of every kind of feed, killed with SIGKILL at random moments."""

import gzip
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import timedelta

from kiosk.catalogue.store import Catalogue
from tests.catalogue.sources.books import isbn, marc, sealed
from tests.catalogue.sources.servers import Reply, Repository

KILLS = 100 if os.environ.get("ETIKET_TEST_EVERYTHING") else 5
# Says when the imports are done, so that no kill is spent on Python's start.
SYNC = "import kiosk.cli.commands.sync, kiosk.cli.main as m; print(flush=True); m.main()"


def content(data_dir):
    """Every record that has a barcode, after a check that the file is sound."""
    with Catalogue(data_dir) as catalogue:
        info = catalogue.info()
        assert not info.problem
    if not (data_dir / "catalogue.db").exists():
        return {}
    with closing(sqlite3.connect(data_dir / "catalogue.db")) as db:
        assert db.execute("pragma integrity_check").fetchall() == [("ok",)]
        records = dict(db.execute("select id, data from records where state = 0"))
    assert info.records == len(records)
    with Catalogue(data_dir) as catalogue:
        for number in list(records)[::23]:
            assert [m.record["001"].data for m in catalogue.find(isbn(int(number)))] == [number]
    return records


def start_sync(config, data_dir):
    command = [sys.executable, "-c", SYNC, "--config", config, "--data-dir", data_dir, "sync"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    process.stdout.readline()
    return process


def test_no_kill_changes_the_outcome(web, add_source, sync, config, data_dir, tmp_path):
    folder, inbox = tmp_path / "exports", data_dir / "inbox"
    folder.mkdir()
    inbox.mkdir(parents=True)
    changes, reloads = Repository(range(20_000, 20_060)), Repository(range(30_000, 30_060))
    reloads.keeps_deletions = "no"
    download = Reply(marc(range(10_000, 11_000)))
    routes = {"/changes": changes, "/reloads": reloads, "/full.mrc": lambda request: download}
    web.answer = lambda request: routes[request.path](request)
    add_source(kind="folder", path=folder, settle_seconds=0, deletion_files="weg*")
    add_source(kind="url", url=f"{web.url}/full.mrc")
    add_source(kind="oai", url=f"{web.url}/changes")
    add_source(kind="oai", url=f"{web.url}/reloads")
    (folder / "full-20260101.mrc").write_bytes(marc(range(5000)))
    (inbox / "full-20260101.mrc").write_bytes(marc(range(40_000, 40_100)))
    sync()
    before = content(data_dir)

    (folder / "full-20260201-1.mrc").write_bytes(sealed(range(100, 4300), "Tweede"))
    (folder / "full-20260201-2.mrc").write_bytes(sealed(range(4300, 5200), "Tweede"))
    (folder / "new-20260202.mrc").write_bytes(marc(range(5100, 5400), "Derde"))
    (folder / "weg-20260202.txt").write_text("200\n201\n5300\n")
    (folder / "new-20260203.mrc").write_bytes(marc([200], "Terug"))
    (inbox / "full-20260201.mrc").write_bytes(sealed(range(40_010, 40_110), "Tweede"))
    download = Reply(gzip.compress(marc(range(10_050, 11_100), "Tweede")))
    changes.put(range(20_020, 20_100), "Tweede")
    changes.delete(range(20_000, 20_100, 10))
    reloads.items.clear()
    reloads.put(range(30_005, 30_080), "Tweede")
    reloads.now += timedelta(days=31)
    start = shutil.copytree(data_dir, tmp_path / "start")

    with start_sync(config, data_dir) as undisturbed:
        began = time.monotonic()
        undisturbed.stdout.readline()
        seconds = time.monotonic() - began
        undisturbed.stdout.read()
    assert undisturbed.returncode == 0
    after = content(data_dir)
    assert len(after) == 5298 + 1050 + 90 + 75 + 100

    moments = random.Random(4)
    kills = half_done = 0
    while kills < KILLS:
        shutil.rmtree(data_dir)
        shutil.copytree(start, data_dir)
        with start_sync(config, data_dir) as process:
            time.sleep(moments.uniform(0, seconds))
            process.kill()
            finished = process.stdout.read()
        if finished:
            seconds *= 0.9
            continue
        assert process.returncode == -signal.SIGKILL
        kills += 1
        left = content(data_dir)
        # Number 200 is deleted on one day and comes back on the next.
        assert (before.keys() & after.keys()) - left.keys() <= {"200"}
        half_done += left not in (before, after)
        sync()
        assert content(data_dir) == after
        assert [path.name for path in inbox.iterdir()] == ["full-20260201.mrc"]
    print(f"{kills} kills, {half_done} of them with the catalogue half changed")
    assert half_done >= KILLS // 10
