"""Look-ups in a real Zebra server, and in a stand-in for the Catalogus API."""

import codecs
import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode

import pymarc
import pytest
from stdnum import isbn as isbn_forms

from kiosk.catalogue.misses import Misses
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources import asking, lookups, z3950
from kiosk.catalogue.sources.lookups import has_lookups, look_up
from kiosk.catalogue.sources.status import source_status
from kiosk.catalogue.store import Catalogue
from tests.catalogue.sources.books import book, field, held, isbn, titles, with_code
from tests.catalogue.sources.servers import Reply, api_reply, closed_port
from tests.catalogue.sources.zebra import zebra
from tests.support import reference_data, wait_for

PATIENT = 60
KINDS = ["z3950", "sru"]


@pytest.fixture(scope="module")
def zebra_port(tmp_path_factory):
    only_in_z = book(6)
    only_in_z["020"].subfields = field("020", z=isbn(6)).subfields
    records = [
        book(1, "Één café in Łódź"),
        book(2, stored_isbn=isbn_forms.to_isbn10(isbn(2))),
        book(3, stored_isbn=isbn_forms.format(isbn_forms.to_isbn10(isbn(3)))),
        book(4, stored_isbn=f"{isbn_forms.format(isbn(4))} (paperback)"),
        book(5, stored_isbn=f"{isbn(99)} (bij {isbn(5)})"),
        only_in_z,
        book(200, stored_isbn=isbn_forms.to_isbn10(isbn(7))),
        *(book(number, stored_isbn=isbn(7)) for number in range(201, 230)),
        *(book(number, stored_isbn=isbn(8)) for number in range(300, 401)),
    ]
    with zebra(tmp_path_factory.mktemp("zebra"), records) as port:
        yield port


@pytest.fixture
def catalogue(data_dir):
    with Catalogue(data_dir) as opened:
        yield opened


def source(kind, port, database="vlacc", **more):
    if kind == "sru":
        return SourceSettings(kind, url=f"http://127.0.0.1:{port}/{database}", **more)
    return SourceSettings(kind, host="127.0.0.1", port=port, database=database, **more)


def api(web):
    return SourceSettings("catalogus", url=web.url, key="sleutel")


def error_of(catalogue, settings, number=1):
    answer = asking.ask(catalogue, {"test": settings}, isbn(number))
    assert not answer.found
    assert "Unexpected" not in answer.errors["test"]
    return answer.errors["test"]


@pytest.mark.parametrize("kind", KINDS)
def test_zebra_is_searched_for_every_stored_form(kind, zebra_port, catalogue, data_dir):
    sources = [source(kind, zebra_port)]
    found = [n for n in (1, 2, 3, 4, 5, 6, 7, 9) if look_up(catalogue, sources, isbn(n), PATIENT)]
    assert found == held(data_dir) == [1, 2, 3, 4, 6, 7]
    assert titles(data_dir)[1] == "Één café in Łódź"
    assert not catalogue.find(isbn(6))[0].exact
    assert len(catalogue.find(isbn(7))) == 30
    [status] = source_status(data_dir, sources)
    assert (status.error, status.records) == ("", 35)
    assert catalogue.info().updated is None


@pytest.mark.parametrize("kind", KINDS)
def test_zebra_errors(kind, zebra_port, catalogue):
    assert re.search("Database|HTTP 404", error_of(catalogue, source(kind, zebra_port, "other")))
    assert "over 100 records" in error_of(catalogue, source(kind, zebra_port), 8)
    with closed_port() as port:
        assert "Check the network" in error_of(catalogue, source(kind, port))


@pytest.mark.parametrize("setting", [{"index": "dc.nothing"}, {"schema": "nothing"}])
def test_sru_diagnostics(zebra_port, catalogue, setting):
    assert "index and schema" in error_of(catalogue, source("sru", zebra_port, **setting))


@pytest.mark.parametrize("kind", KINDS)
def test_zebra_with_a_login(kind, tmp_path, catalogue):
    with zebra(tmp_path, [book(1)], "bib:geheim") as port:
        wrong = source(kind, port, username="bib", password="verkeerd")
        assert "verkeerd" not in error_of(catalogue, wrong)
        right = source(kind, port, username="bib", password="geheim")
        assert look_up(catalogue, [right], isbn(1), PATIENT)


def test_sru_pages_are_followed(zebra_port, web, catalogue):
    def ten_at_most(request):
        query = urlencode(request.query | {"maximumRecords": 10})
        with closing(HTTPConnection("127.0.0.1", zebra_port)) as connection:
            connection.request("GET", f"/vlacc?{query}")
            return connection.getresponse().read()

    web.answer = ten_at_most
    assert look_up(catalogue, [source("sru", web.server_port)], isbn(7), PATIENT)
    assert (len(catalogue.find(isbn(7))), len(web.requests)) == (30, 3)


def test_z3950_without_libyaz(catalogue, monkeypatch):
    monkeypatch.setattr(z3950, "LIBRARY", "libabsent.so")
    z3950._yaz.cache_clear()
    with closed_port() as port:
        assert "apt install libyaz5" in error_of(catalogue, source("z3950", port))


def test_the_real_api_reply_gives_its_label(web, catalogue, etiket, config):
    real = (reference_data("vlacc") / "catalogus-api-search-extended.json").read_bytes()
    real = codecs.BOM_UTF8 + real.removeprefix(codecs.BOM_UTF8)
    web.answer = lambda r: real if r.query["q"] == "isbn:0-634-01169-3" else api_reply([])
    assert look_up(catalogue, [api(web)], "9780634011696", PATIENT)
    assert {request.path for request in web.requests} == {"/zbb/search/"}
    assert web.requests[0].query | {"q": ""} == {
        "q": "",
        "detaillevel": "extended",
        "dedup": "false",
        "output": "json",
        "authorization": "sleutel",
    }
    config.write_text('[labels]\nnonfiction = "siso"\n')
    label = json.loads(etiket("lookup", "9780634011696", "--json").stdout)
    assert (label["record"], label["origin"]) == ("2615434", "stored")
    assert "788.41" in label["fields"].values()


def test_api_pages_are_followed_and_strangers_left_out(web, catalogue):
    editions = [book(number, stored_isbn=isbn(1)) for number in range(200, 225)]
    pages = {"1": editions[:20], "2": [*editions[20:], book(2)]}
    web.answer = lambda request: api_reply(pages[request.query.get("page", "1")], pages=2)
    assert look_up(catalogue, [api(web)], isbn(1), PATIENT)
    assert len(catalogue.find(isbn(1))) == catalogue.info().records == 25


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        (Reply(b'{"error": {"code": "Failed", "reason": "Bad q."}}', 409), "Failed: Bad q."),
        (Reply(b"<aquabrowser><error/></aquabrowser>", 401), "its key"),
        (Reply(b"<html>Welkom</html>"), "not from the Catalogus API"),
        (Reply(bytes(2_000_001)), "limit of 2 MB"),
        (Reply(b"[" * 100_000), "not from the Catalogus API"),
        (Reply(api_reply([book(1)])[:-9]), "not from the Catalogus API"),
        (Reply(api_reply([book(1)], pages=999)), "over 100 records"),
        (Reply(status=503, headers={"Retry-After": 200}), "HTTP 503"),
    ],
)
def test_api_errors(web, catalogue, reply, problem):
    web.answer = lambda request: reply
    assert problem in error_of(catalogue, api(web))


def test_a_late_answer_is_there_for_the_next_scan(web, catalogue):
    gate = threading.Event()
    web.answer = lambda request: gate.wait() and api_reply([book(1)])
    assert not look_up(catalogue, [api(web)], isbn(1), 0.05)
    gate.set()
    wait_for(lambda: catalogue.find(isbn(1)))


def test_hung_servers_do_not_hold_up_another(web, zebra_port, catalogue):
    web.answer = web.hang
    with socket.create_server(("127.0.0.1", 0)) as silent:
        hung = [api(web), source("z3950", silent.getsockname()[1])]
        assert not look_up(catalogue, hung, isbn(1), 0.05)
        assert look_up(catalogue, [*hung, source("sru", zebra_port)], isbn(1), PATIENT)


def test_a_hung_name_server_is_given_up(web, catalogue, data_dir, monkeypatch):
    def no_answer(*_, **__):
        web.closed.wait()
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", no_answer)
    monkeypatch.setattr(asking, "ANSWER_SECONDS", 0.5)
    assert "No answer in 0.5 seconds" in error_of(catalogue, api(web))


def test_a_frozen_or_killed_child_is_survived(web, catalogue):
    web.answer = lambda request: api_reply([book(1), book(2)])
    assert look_up(catalogue, [api(web)], isbn(1), PATIENT)
    child = lookups._Worker.running()._process
    os.kill(child.pid, signal.SIGSTOP)
    wait_for(lambda: look_up(catalogue, [api(web)], isbn(2), 0.001) or child.poll() is not None)
    assert child.poll() == -signal.SIGKILL
    assert look_up(catalogue, [api(web)], isbn(2), PATIENT)


def test_callers_at_once_each_get_their_own_answer(web, catalogue):
    web.answer = lambda request: api_reply([book(number) for number in range(1, 9, 2)])
    with ThreadPoolExecutor(8) as pool:
        found = pool.map(lambda n: look_up(catalogue, [api(web)], isbn(n), PATIENT), range(1, 9))
    assert list(found) == [True, False] * 4


def test_the_caller_loads_no_network_code(web, data_dir):
    web.answer = lambda request: api_reply([book(1)])
    script = f"""
import pathlib, sys
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources import lookups, scheduler, status
from kiosk.catalogue.store import Catalogue
source = SourceSettings("catalogus", url={web.url!r}, key="sleutel")
catalogue = Catalogue(pathlib.Path({str(data_dir)!r}))
print(lookups.look_up(catalogue, [source], {isbn(1)!r}, {PATIENT}), "httpx2" in sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("True False\n", "")


def test_feeds_are_not_asked(web, catalogue):
    feeds = [SourceSettings("url", url=web.url)]
    assert not has_lookups(feeds)
    assert not look_up(catalogue, feeds, isbn(1))
    assert not web.requests


def test_a_command_looks_up_an_unknown_code(web, add_source, etiket, monkeypatch):
    monkeypatch.setattr("kiosk.station.resolver.LOOK_UP_SECONDS", PATIENT)
    add_source(kind="catalogus", url=web.url, key="sleutel")
    web.answer = lambda request: api_reply([book(2)])
    assert etiket("print", isbn(2), "--dry-run").exit_code == 0
    assert json.loads(etiket("lookup", isbn(3), "--json").stdout)["status"] == "not_found"


def test_sync_retries_the_misses(web, add_source, etiket, data_dir):
    add_source(kind="catalogus", url=web.url, key="sleutel")
    with closing(Misses(data_dir)) as misses:
        for number in range(1, 7):
            misses.add(isbn(number))
        web.answer = lambda request: Reply(status=502)
        assert "HTTP 502" in etiket("sync").stderr
        assert sum(each.query["q"][5:] in map(isbn, range(7)) for each in web.requests) <= 3
        assert [miss.asked for miss in misses.list()] == [0] * 6

        web.answer = lambda request: api_reply([book(2)])
        assert json.loads(etiket("sync", "--json").stdout)["found"] == [isbn(2)]
        assert [miss.asked for miss in misses.list()] == [1] * 5
    assert held(data_dir) == [2]


@pytest.mark.parametrize("ean_index", ["Identifier-standard", "ISBN"])
def test_zebra_is_asked_for_other_numbers(tmp_path, ean_index):
    codes = ["5413660857412", "9790230671187", "9791090636071"]
    records = [
        with_code(book(1), "3", codes[0]),
        with_code(book(2), "2", "M-2306-7118-7"),
        book(3, stored_isbn="979-10-90636-07-1"),
    ]
    with zebra(tmp_path, records, ean_index=ean_index) as port:
        for kind in KINDS:
            found = [asking.search(source(kind, port), code) for code in codes]
            assert [record["001"].data for hits in found for record in hits] == ["1", "2", "3"]


def test_z3950_keeps_good_records_beside_a_diagnostic(tmp_path, monkeypatch):
    too_large = book(2, stored_isbn=isbn(1))
    too_large.add_field(*[field("500", a="x" * 900)] * 9)
    monkeypatch.setattr(z3950, "MAX_REPLY_BYTES", 4000)
    with zebra(tmp_path, [book(1), too_large, book(3, stored_isbn=isbn(1))]) as port:
        hits = asking.search(source("z3950", port), isbn(1))
    assert sorted(record["001"].data for record in hits) == ["1", "3"]
    assert hits.trouble


def sru_page(total, *hits):
    records = "".join(f"<record><recordData>{hit}</recordData></record>" for hit in hits)
    count = f"<numberOfRecords>{total}</numberOfRecords>"
    content = f"{count}<records>{records}</records>"
    return f"<searchRetrieveResponse>{content}</searchRetrieveResponse>".encode()


def test_sru_pages_go_by_hits(web):
    def edition(number):
        return pymarc.record_to_xml(book(number, stored_isbn=isbn(1)), namespace=True).decode()

    holding = "<record><leader>00000nx  a2200000   4500</leader></record>"
    missing = "<diagnostic><uri>info:srw/diagnostic/1/64</uri></diagnostic>"
    hits = [f"<collection>{edition(1)}{holding * 3}</collection>", missing, edition(2), edition(3)]
    web.answer = lambda request: sru_page(4, hits[int(request.query["startRecord"]) - 1])
    found = asking.search(source("sru", web.server_port), isbn(1))
    assert [record["001"].data for record in found] == ["1", "2", "3"]


def test_a_partial_answer_drops_no_edition(web, catalogue):
    editions = [pymarc.record_to_xml(book(n, stored_isbn=isbn(1))).decode() for n in (1, 2)]
    for second in (editions[1], "<diagnostic><uri>info:srw/diagnostic/1/64</uri></diagnostic>"):
        web.answer = lambda request, second=second: sru_page(2, editions[0], second)
        assert asking.ask(catalogue, {"sru": source("sru", web.server_port)}, isbn(1)).found
        assert len(catalogue.find(isbn(1))) == 2
