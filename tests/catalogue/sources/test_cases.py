"""The cases in tests/catalogue/cases that need a feed or a server. Each has an expected.txt."""

import gzip
import json
import re
import shutil

import pytest
from stdnum import ean

from tests.catalogue.sources.servers import Reply
from tests.support import ROOT

CASES = ROOT / "tests/catalogue/cases"
NO_HITS = b"<searchRetrieveResponse><numberOfRecords>0</numberOfRecords></searchRetrieveResponse>"
IDENTIFY = """<OAI-PMH><responseDate>{}T12:00:00Z</responseDate><Identify>
<deletedRecord>{}</deletedRecord><granularity>YYYY-MM-DDThh:mm:ssZ</granularity>
</Identify></OAI-PMH>"""


def book(number):
    start = f"97890000{number:04}"
    return start + ean.calc_check_digit(start)


@pytest.fixture
def harvest(web, add_source, sync):
    add_source(kind="oai", url=web.url)

    def run(reply, *options, day="2026-03-01", deletions="persistent"):
        identity, page = IDENTIFY.format(day, deletions).encode(), (CASES / reply).read_bytes()
        web.answer = lambda request: identity if request.query["verb"] == "Identify" else page
        return sync(*options)

    return run


@pytest.fixture
def sru(web, add_source):
    add_source(kind="sru", url=web.url)

    def serve(reply):
        body = (CASES / reply).read_bytes()
        web.answer = lambda r: (
            body if re.findall(r"\d{13}", r.query["query"])[0].encode() in body else NO_HITS
        )

    return serve


def test_aleph_deletions(tmp_path, add_source, sync, label):
    folder = tmp_path / "feed"
    folder.mkdir()
    add_source(kind="folder", path=folder, settle_seconds=0, deletion_files="deletes*")
    shutil.copy(CASES / "aleph-deletions/feed/a-20260301.seq", folder)
    sync()
    shutil.copytree(CASES / "aleph-deletions/feed", folder, dirs_exist_ok=True)
    assert sync()["deleted"] == 2
    assert [label(book(n)) for n in (1, 2, 3)] == ["not_found", "not_found", "AAAA"]


def test_cut_full_export(data_dir, sync, label):
    (inbox := data_dir / "inbox").mkdir(parents=True)
    shutil.copy(CASES / "cut-full-export/full-20260301.mrc", inbox)
    sync()
    shutil.copy(CASES / "cut-full-export/full-20260401.mrc", inbox)
    report = sync(problem="may be cut off")
    assert (report["dropped"], report["doubted"]) == (0, 20)
    sync()
    sync("--full", problem="may be cut off")
    assert label(book(90)) == "AAAA"
    assert len(list(inbox.iterdir())) == 2


def test_cut_gzip_body(web, add_source, sync, label):
    add_source(kind="url", url=f"{web.url}/full.mrc")
    whole = gzip.compress((CASES / "cut-full-export/full-20260301.mrc").read_bytes())
    web.answer = lambda request: Reply(whole, headers={"Content-Encoding": "gzip"})
    assert sync()["stored"] == 100
    cut = (CASES / "cut-gzip-body/reply-cut.gz").read_bytes()
    for body in (cut, [cut]):
        web.answer = lambda request, body=body: Reply(body, headers={"Content-Encoding": "gzip"})
        assert sync(problem="cut off")["dropped"] == 0
    assert label(book(90)) == "AAAA"


def test_one_odd_number(harvest, label):
    harvest("one-odd-number/reply-1.xml")
    assert harvest("one-odd-number/reply-2.xml")["deleted"] == 1
    assert [label(book(n)) for n in (1, 2, 3)] == ["AAAA", "not_found", "AAAA"]


def test_transient_deletions(harvest, web, label):
    harvest("transient-deletions/reply-1.xml", deletions="transient")
    harvest("transient-deletions/reply-2.xml", day="2026-03-20", deletions="transient")
    assert label(book(2)) == "AAAA"
    harvest("transient-deletions/reply-2.xml", day="2026-04-01", deletions="transient")
    assert "from" not in web.requests[-1].query
    assert [label(book(n)) for n in (1, 2)] == ["AAAA", "not_found"]


def test_withdrawn_and_republished(harvest, label):
    labels = []
    for number in (1, 2, 3):
        harvest(f"withdrawn-and-republished/reply-{number}.xml")
        labels.append(label(book(1)))
    assert labels == ["AAAA", "not_found", "AAAA"]


@pytest.mark.parametrize("form", ["nonfatal", "holdings", "string", "cdata", "surrogate"])
def test_sru_forms(sru, web, label, form):
    sru(f"sru-forms/reply-{form}.xml")
    assert label(book(1)) == "AAAA"
    assert len(web.requests) == 1


def test_stale_look_up(sru, sync, label, etiket):
    sru("stale-look-up/reply-1.xml")
    assert label(book(1)) == "OLD"
    sru("stale-look-up/reply-2.xml")
    sync("--full")
    found = json.loads(etiket("lookup", book(1), "--year", "2020", "--json").stdout)
    assert found["fields"]["f"] == "NEW"
    years = [
        each["year"]
        for each in json.loads(etiket("lookup", book(1), "--json").stdout)["candidates"]
    ]
    assert sorted(years) == ["2020", "2026"]


def test_number_collision(sru, etiket, label):
    etiket("import", CASES / "number-collision/vlacc.mrc")
    sru("number-collision/reply-newer.xml")
    assert [label(book(2)), label(book(1))] == ["TWEE", "EEN"]
    sru("number-collision/reply-older.xml")
    assert [label(book(4)), label(book(3))] == ["VIER", "DRIE"]


def test_look_up_takes_a_correction(sru, etiket, label):
    etiket("import", CASES / "look-up-takes-a-correction/vlacc.mrc")
    etiket("correct", "set", book(1), "signature=FOUT")
    sru("look-up-takes-a-correction/reply-1.xml")
    assert [label(book(2)), label(book(1))] == ["TWEE", "FOUT"]
