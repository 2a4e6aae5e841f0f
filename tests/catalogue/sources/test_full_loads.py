"""What a full load may drop, and what the inbox keeps."""

import gzip
import itertools
import re
import zlib
from datetime import timedelta

import pytest

from kiosk.catalogue.store import Catalogue
from tests.catalogue.sources.books import held, marc, sealed
from tests.catalogue.sources.servers import Reply, Repository

ALL = [*range(1, 101)]


@pytest.fixture
def inbox(data_dir):
    (data_dir / "inbox").mkdir(parents=True)
    return data_dir / "inbox"


@pytest.fixture
def export(inbox, sync):
    """Puts the next month's export in the inbox, and syncs."""
    months = itertools.count(1)

    def put(data, *options, problem=""):
        (inbox / f"full-2026{next(months):02}01.mrc").write_bytes(data)
        return sync(*options, problem=problem)

    return put


def months(inbox):
    return sorted(int(path.name[9:11]) for path in inbox.glob("full-*"))


def test_a_plain_export_drops_what_the_next_one_lacks_too(export, inbox, data_dir, etiket):
    export(marc(ALL))
    report = export(marc(ALL[2:]))
    assert (report["dropped"], report["doubted"], held(data_dir)) == (0, 2, ALL)
    report = export(marc([2, *ALL[3:]]))
    assert (report["dropped"], report["doubted"], held(data_dir)) == (1, 1, ALL[1:])
    assert months(inbox) == [2, 3]
    assert export(marc([2, *ALL[3:]]))["dropped"] == 1
    assert months(inbox) == [4]


def test_a_sealed_export_drops_at_once(export, inbox):
    export(marc(ALL))
    assert export(sealed(ALL[:90]))["dropped"] == 10
    assert months(inbox) == [2]


def test_the_last_good_export_outlives_any_number_of_cut_ones(export, inbox, sync, data_dir):
    export(marc(ALL))
    (inbox / "changes-20260115.mrc").write_bytes(marc([110]))
    sync()
    for end in (80, 90, 78):
        export(marc(ALL[:end]), problem="may be cut off")
    assert (held(data_dir), months(inbox)) == ([*ALL, 110], [1, 4])

    (data_dir / "catalogue.db").unlink()
    export(marc(ALL[:85]), problem="may be cut off")
    assert (held(data_dir), months(inbox)) == ([*ALL, 110], [1, 5])
    export(marc([*ALL, 110]))
    assert [path.name for path in inbox.iterdir()] == ["full-20260601.mrc"]


@pytest.mark.parametrize("cut", [marc(ALL[:98]), sealed([*ALL, 110])[:-99]], ids=["plain", "gzip"])
@pytest.mark.parametrize("synced_before", [True, False])
def test_a_cut_export_does_not_hide_unread_files(
    add_source, etiket, tmp_path, data_dir, cut, synced_before
):
    (folder := tmp_path / "exports").mkdir()
    add_source(kind="folder", path=folder, settle_seconds=0)
    (folder / "full-20260101.mrc").write_bytes(marc(ALL))
    if synced_before:
        etiket("sync")
    (folder / "update-20260102.mrc").write_bytes(marc([110]) + marc([100], status="d"))
    (folder / "full-20260103.mrc").write_bytes(cut)
    etiket("sync")
    assert held(data_dir) == [*ALL[:99], 110]


def test_the_same_cut_export_again_is_no_second_opinion(export, inbox, sync, data_dir):
    export(marc(ALL))
    export(marc(ALL[:80]), problem="may be cut off")
    (inbox / "full-20260201.mrc").write_bytes(marc(ALL[:80]))
    sync(problem="may be cut off")
    (inbox / "full-20260201.mrc").write_bytes(marc(ALL[:80])[:-9])
    sync(problem="cut off")
    assert (held(data_dir), months(inbox)) == (ALL, [1, 2])


def test_the_operator_can_vouch_for_a_doubted_export(export, inbox, sync, data_dir):
    export(marc(ALL))
    export(marc(ALL[:80]), problem="--allow-shrink")
    assert sync("--allow-shrink")["dropped"] == 20
    assert (held(data_dir), months(inbox)) == (ALL[:80], [2])


def test_an_export_with_fewer_parts_than_the_last_may_lack_one(inbox, sync, data_dir):
    (inbox / "full-20260101-1.gz").write_bytes(sealed(ALL[:90]))
    (inbox / "full-20260101-2.gz").write_bytes(sealed(ALL[90:]))
    sync()
    (inbox / "full-20260201-1.gz").write_bytes(sealed(ALL[:90]))
    sync(problem="may be cut off")
    assert held(data_dir) == ALL
    (inbox / "full-20260201-2.gz").write_bytes(sealed(ALL[91:]))
    assert sync()["dropped"] == 1


def test_one_lastingly_bad_record_does_not_block_drops(export, data_dir):
    export(marc(ALL))
    damaged = gzip.compress(b"no record\x1d" + marc(ALL[1:]))
    export(damaged, problem="until the next one agrees")
    assert held(data_dir) == ALL
    assert export(damaged, problem="record 1")["dropped"] == 1
    assert held(data_dir) == ALL[1:]


def test_many_bad_records_never_agree(export, data_dir):
    export(marc(ALL))
    for _ in range(2):
        export(b"no record\x1d" * 10 + marc(ALL[10:]), problem="drops none")
    assert held(data_dir) == ALL


def test_a_download_agrees_only_when_it_is_published_again(web, add_source, sync, data_dir):
    add_source(kind="url", url=f"{web.url}/full.mrc")
    reply = Reply(marc(ALL), headers={"ETag": "1"})
    web.answer = lambda request: reply
    sync()
    reply = Reply(marc(ALL[1:]), headers={"ETag": "2"})
    assert [sync()["dropped"], sync()["dropped"], sync("--full")["dropped"]] == [0, 0, 0]
    reply.headers["ETag"] = "3"
    assert sync()["dropped"] == 1


def bare_deflate(data):
    return zlib.compress(data)[2:-4]


def two_members(data):
    return gzip.compress(data[:5000]) + gzip.compress(data[5000:])


@pytest.mark.parametrize(
    ("encoding", "pack"),
    [
        ("x-gzip", gzip.compress),
        ("gzip", two_members),
        ("deflate", zlib.compress),
        ("deflate", bare_deflate),
    ],
)
def test_a_compressed_body_counts_only_with_its_end(
    web, add_source, sync, data_dir, encoding, pack
):
    add_source(kind="url", url=f"{web.url}/full.mrc")
    body = pack(marc(ALL))
    web.answer = lambda request: Reply(body[:-1], headers={"Content-Encoding": encoding})
    sync(problem="cut off")
    pieces = [body[n : n + 7] for n in range(0, len(body), 7)]
    web.answer = lambda request: Reply(pieces, headers={"Content-Encoding": encoding})
    sync()
    assert held(data_dir) == ALL


def test_a_file_that_stopped_changing_grows_old(web, add_source, sync, data_dir):
    add_source(kind="url", url=f"{web.url}/full.mrc")
    reply = Reply(marc([1]), headers={"ETag": "1"})
    web.answer = lambda request: reply
    sync()
    with Catalogue(data_dir) as catalogue:
        first = catalogue.info().updated
        reply = Reply(status=304)
        sync()
        reply = Reply(marc([1]), headers={"ETag": "2"})
        sync()
        sync("--full")
        assert first and catalogue.info().updated == first
        reply = Reply(marc([1, 2]))
        sync()
        assert catalogue.info().updated != first


class Announcing:
    """A repository that announces `size` records, and stops after `pages`."""

    def __init__(self, numbers):
        self.repository, self.size, self.pages, self._page = (
            Repository(numbers),
            len(numbers),
            99,
            0,
        )

    def __call__(self, request):
        self._page = self._page + 1 if "resumptionToken" in request.query else 1
        reply = self.repository(request)
        if self._page >= self.pages:
            reply = re.sub(rb"(?<=<resumptionToken>)[^<]*", b"", reply)
        return reply.replace(
            b"<resumptionToken", b'<resumptionToken completeListSize="%d"' % self.size
        )


@pytest.fixture
def server(web, add_source):
    web.answer = Announcing(ALL[:50])
    add_source(kind="oai", url=web.url)
    return web.answer


def test_a_harvest_that_stops_short_drops_nothing(server, sync, data_dir):
    sync()
    server.pages = 4
    sync("--full", problem="40 of the 50 records")
    sync(problem="may be cut off")
    assert held(data_dir) == ALL[:50]


def test_a_short_harvest_is_done_again(server, sync, data_dir):
    server.pages = 2
    sync(problem="20 of the 50 records")
    server.pages = 99
    sync()
    server.repository.put(ALL[50:80])
    server.size, server.pages = 30, 1
    sync(problem="10 of the 30 records")
    server.pages = 99
    sync()
    assert held(data_dir) == ALL[:80]


def test_a_server_that_always_announces_too_many(server, sync, web):
    server.size = 55
    sync(problem="50 of the 55")
    sync()
    assert sync()["read"] == 0
    del server.repository.items[7]
    server.size = 54
    server.repository.now += timedelta(days=31)
    assert sync(problem="49 of the 54")["dropped"] == 0
    assert sync()["dropped"] == 1


def test_a_harvest_is_written_in_few_transactions(server, sync, monkeypatch):
    saved = []
    save = Catalogue.set_source_state
    monkeypatch.setattr(
        Catalogue, "set_source_state", lambda *given: saved.append(dict(given[2])) or save(*given)
    )
    sync()
    assert not any(state.get("token") for state in saved)


def test_a_record_that_leaves_a_set_goes_within_a_month(web, add_source, sync):
    web.answer = repository = Repository()
    repository.put(ALL[:20], sets=["jeugd"])
    add_source(kind="oai", url=web.url, set="jeugd")
    sync()
    repository.put([3])
    assert sync()["dropped"] == 0
    repository.now += timedelta(days=31)
    assert sync()["dropped"] == 1


@pytest.mark.parametrize(
    ("pasted", "count"),
    [
        ("?verb=Identify", 35),
        ("?verb=ListRecords&metadataPrefix=oai_dc&from=2030-01-01", 35),
        ("?verb=ListRecords&metadataPrefix=marc21&set=jeugd#top", 25),
        ("?verb=GetRecord&identifier=oai:x:1&metadataPrefix=marc21", 35),
    ],
)
def test_an_address_that_was_pasted_from_a_request(web, add_source, sync, pasted, count):
    web.answer = repository = Repository(ALL[:10])
    repository.put(ALL[10:35], sets=["jeugd"])
    add_source(kind="oai", url=f"{web.url}/oai{pasted}")
    assert sync()["stored"] == count
