"""A station with no export: look-ups, `etiket fetch` and the refresh."""

import json
import threading
import time
from contextlib import closing

import pytest
from stdnum import isbn as isbn_forms

from kiosk.catalogue import answers
from kiosk.catalogue.items import Item, Items
from kiosk.catalogue.misses import Misses
from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.fetching import fetch
from kiosk.catalogue.sources.freshness import DAY, freshness
from kiosk.catalogue.sources.lookups import can_look_up
from kiosk.catalogue.sources.trial import try_source
from kiosk.catalogue.store import Catalogue
from tests.catalogue.sources.books import book, field, held, isbn, marc, titles, with_code
from tests.catalogue.sources.servers import Catalogus, Reply, WebServer, api_reply, closed_port
from tests.support import wait_for

BARCODE = "30001234567890"


@pytest.fixture
def api(web, add_source):
    add_source(kind="catalogus", url=web.url, key="sleutel")
    web.answer = Catalogus(book(number) for number in range(1, 9))
    return web.answer


@pytest.fixture
def run_fetch(etiket):
    def run(*codes, status=0):
        result = etiket("fetch", "--json", *(isbn(n) if isinstance(n, int) else n for n in codes))
        assert result.exit_code == status, result.output
        return json.loads(result.stdout)

    return run


@pytest.fixture
def days_ago(monkeypatch, run_fetch):
    """Fetches books as if that was some days ago."""

    def run(days, *numbers):
        then = time.time() - days * DAY
        with monkeypatch.context() as patch:
            patch.setattr(answers.time, "time", lambda: then)
            run_fetch(*numbers)

    return run


def source(url, key="sleutel"):
    return SourceSettings("catalogus", url=url, key=key)


def asked(web):
    """The numbers of the books that were asked for since the last call, in order."""
    numbers = {f"isbn:{isbn(number)}": number for number in range(1, 120)}
    queries, web.requests[:] = [request.query["q"] for request in web.requests], []
    return [numbers[query] for query in queries if query in numbers]


def test_fetch_a_list_stop_the_server_and_scan(running, etiket, add_source, tmp_path, data_dir):
    (tmp_path / "order.csv").write_text(f"Titel;ISBN\nEen;{isbn(1)}\nTwee;{isbn(2)}\nWeg;{isbn(9)}")
    (tmp_path / "none.xml").write_text("<collection></collection>")
    with WebServer(Catalogus([book(1), book(2)])) as server:
        settings = f'[[source]]\nkind = "catalogus"\nurl = "{server.url}"\nkey = "sleutel"\n'
        add_source(kind="catalogus", url=server.url, key="sleutel")
        result = etiket("fetch", tmp_path / "order.csv")
    assert (result.exit_code, result.stdout) == (1, f"{isbn(9)}\tnot found\tWeg\n")
    assert "2 fetched, 0 cached already, 1 not found." in result.stderr

    _, scanner, printer = running(settings, records=tmp_path / "none.xml")
    for number in (1, 2):
        scanner.scan(isbn(number))
    wait_for(lambda: len(printer.labels) == 2)
    printed = json.loads(etiket("history", "--json").stdout)
    assert sorted(job["code"] for job in printed) == [isbn(1), isbn(2)]


@pytest.mark.parametrize(
    ("record", "code", "index"),
    [
        (with_code(book(1), "3", "5413660857412"), "5413660857412", "ean"),
        (with_code(book(1), "3", "731454790321"), "0731454790321", "ean"),
        (with_code(book(1), "2", "M-2306-7118-7"), "9790230671187", "ismn"),
        (with_code(book(1), "2", "979-0-2306-7118-7"), "9790230671187", "ismn"),
        (book(1, stored_isbn="979-10-90636-07-1"), "9791090636071", "isbn"),
    ],
)
def test_each_kind_of_code_goes_to_its_index(api, web, run_fetch, record, code, index):
    api.records = [record]
    assert run_fetch(code)["fetched"] == 1
    assert {request.query["q"].partition(":")[0] for request in web.requests} == {index}


def test_fetch_is_polite(api, web, run_fetch, pauses):
    busy = threading.Lock()

    def one_at_a_time(request):
        if not busy.acquire(blocking=False):
            return Reply(status=500)
        try:
            return api(request)
        finally:
            busy.release()

    web.answer = one_at_a_time
    assert run_fetch(1, 2, 2, 3)["fetched"] == 3
    assert (asked(web), pauses) == ([1, 2, 3], [1, 1])
    assert run_fetch(1, 2, 3)["cached"] == 3
    assert not web.requests
    assert run_fetch("--again", 1)["fetched"] == 1


def test_fetch_waits_for_a_busy_server(api, web, run_fetch, pauses):
    replies = [Reply(status=429, headers={"Retry-After": 7}), Reply(b'{"error": {"code": 1}}', 429)]
    web.answer = lambda request: replies.pop(0) if replies else api(request)
    assert run_fetch(1)["fetched"] == 1
    assert pauses == [7, 30]
    web.answer = lambda request: Reply(status=429, headers={"Retry-After": 3600})
    web.requests.clear()
    assert run_fetch(2, 3, status=1)["failed"] == [isbn(2), isbn(3)]
    assert len(web.requests) == 1


def test_fetch_goes_on_where_it_stopped(api, web, run_fetch, data_dir):
    def stop(done, total):
        if done == 2:
            raise KeyboardInterrupt

    numbers = [1, 20, 2, 3, 4, 5, 6, 21]
    with pytest.raises(KeyboardInterrupt):
        fetch(data_dir, [source(web.url)], map(isbn, numbers), stop)
    assert asked(web) == [1, 20]

    web.answer = lambda request: api(request) if len(web.requests) <= 4 else Reply(status=502)
    report = run_fetch(*numbers, status=1)
    assert (asked(web), len(report["failed"]), report["not_found"]) == ([2, 3, 4, 5], 5, [isbn(20)])
    assert "HTTP 502" in report["problems"][0]

    web.answer = api
    assert run_fetch(*numbers, status=1)["not_found"] == [isbn(20), isbn(21)]
    assert (asked(web), held(data_dir)) == ([3, 4, 5, 6, 21], [1, 2, 3, 4, 5, 6])
    run_fetch(*numbers, status=1)
    assert asked(web) == [20, 21]


def test_fetch_names_bad_lines_and_needs_a_source(etiket, add_source, web):
    assert etiket("fetch", isbn(1)).exit_code == 2
    add_source(kind="catalogus", url=web.url, key="sleutel")
    web.answer = Catalogus([book(1)])
    result = etiket("fetch", "-", input=f"isbn;aantal\n{isbn(1)};0\n9789461300958;1\n")
    assert "line 3: 9789461300958 has a wrong check digit" in result.stderr
    assert (result.exit_code, asked(web)) == (1, [1])


def test_a_record_with_two_isbns_does_not_hide_a_reprint(api, run_fetch, data_dir, label):
    both = book(1)
    both.add_ordered_field(field("020", a=isbn(2)))
    api.records = [both, book(50, stored_isbn=isbn(2)), book(3), book(51, stored_isbn=isbn(4))]
    api.records[2].add_ordered_field(field("020", a=isbn(4)))
    run_fetch(1)
    assert label(isbn(3)) == "MILL"
    with Catalogue(data_dir) as catalogue:
        assert len(catalogue.find(isbn(2))) == 2
        wait_for(lambda: len(catalogue.find(isbn(4))) == 2)


def test_the_oldest_are_refreshed_within_the_budget(api, web, config, days_ago, etiket, data_dir):
    config.write_text("[sync]\nrefresh_limit = 2\n" + config.read_text())
    for number, days in {1: 40, 2: 60, 3: 50, 4: 10}.items():
        days_ago(days, number)
    api.records = [book(number, "Tweede") for number in range(1, 5)]
    web.requests.clear()
    assert etiket("sync").stdout == "Looked up again: 2. The next sync goes on.\n"
    assert asked(web) == [2, 3]
    assert json.loads(etiket("sync", "--json").stdout)["refreshed"] == 1
    assert etiket("sync").stdout == "No book is due to be looked up again.\n"
    assert titles(data_dir) == {1: "Tweede", 2: "Tweede", 3: "Tweede", 4: "Eerste"}


def test_a_looked_up_record_does_not_outlive_a_merge(api, run_fetch, sync, web, data_dir):
    run_fetch(1, 2)
    web.answer = lambda request: Reply(status=502)
    sync("--full", problem="HTTP 502")
    web.answer, api.records = api, [book(70, "Samen", stored_isbn=isbn(1))]
    sync("--full")
    with Catalogue(data_dir) as catalogue:
        assert [match.record["001"].data for match in catalogue.find(isbn(1))] == ["70"]
    assert held(data_dir) == [1, 2]
    sync("--full")
    assert held(data_dir) == [1]


def test_a_code_that_always_fails_does_not_use_up_the_budget(api, web, config, days_ago, sync):
    config.write_text("[sync]\nrefresh_limit = 1\n" + config.read_text())
    days_ago(50, 1)
    days_ago(40, 2)
    web.answer = lambda r: api_reply([book(1)], pages=99) if isbn(1) in r.query["q"] else api(r)
    web.requests.clear()
    sync(problem="over 100 records")
    sync()
    assert asked(web) == [1, 2]


def test_the_station_is_neither_empty_nor_stale(api, web, days_ago, sync, data_dir):
    def state():
        with Catalogue(data_dir) as catalogue:
            return freshness(catalogue.info(), [source(web.url)], 14)

    assert state() == "fresh"
    days_ago(40, 1)
    web.answer = lambda request: Reply(status=502)
    sync(problem="HTTP 502")
    assert state() == "stale"
    web.answer = api
    sync()
    assert state() == "fresh"


def test_look_ups_do_not_make_an_import_look_young(
    api, etiket, sync, data_dir, tmp_path, run_fetch
):
    (tmp_path / "old.mrc").write_bytes(marc([50]))
    etiket("import", tmp_path / "old.mrc")
    with Catalogue(data_dir) as catalogue:
        imported = catalogue.info().updated
        run_fetch(1)
        sync("--full")
        assert catalogue.info().updated == imported


def test_an_item_barcode_is_asked_for_and_kept(api, web, label, data_dir, sync):
    before_barcodes = book(60)
    before_barcodes.remove_fields("020")
    api.records.append(before_barcodes)
    api.barcodes = {BARCODE: 60, "30001234567891": 2}
    assert [label(BARCODE), label("30001234567891")] == ["MILL", "MILL"]
    assert label("30009999999999") == "invalid"
    assert web.requests[0].query["q"] == f"barcode:{BARCODE}"
    sync("--full")
    web.answer = lambda request: Reply(status=502)
    assert label(BARCODE) == "MILL"
    with closing(Misses(data_dir)) as misses:
        misses.add("30009999999999")
        assert not misses.list()


def test_an_item_barcode_that_is_a_valid_ean(api, web, label, run_fetch):
    api.barcodes = {"2000000000015": 1}
    assert label("2000000000015") == "MILL"
    assert [request.query["q"][:4] for request in web.requests[:2]] == ["ean:", "barc"]
    assert run_fetch("2000000000015")["cached"] == 1


def test_several_records_for_a_barcode_give_no_label(api, web, label):
    web.answer = lambda request: api_reply([book(1), book(2)])
    assert label(BARCODE) == "invalid"


def test_listed_items_are_fetched_by_isbn_or_number(api, web, run_fetch, label, data_dir):
    with closing(Items(data_dir)) as items:
        items.store([Item("A-100", isbn(1)), Item("B.200", record="0002")])
    assert run_fetch("A-100", "B.200")["fetched"] == 2
    assert not any("barcode" in request.query["q"] for request in web.requests)
    web.answer = lambda request: Reply(status=502)
    assert [label("A-100"), label("B.200")] == ["MILL", "MILL"]
    assert run_fetch("A-100", "B.200")["cached"] == 2


def test_only_plain_barcodes_go_to_the_api(api, web, label):
    assert can_look_up([source(web.url)], "AB12345")
    assert not can_look_up([SourceSettings("sru", url=web.url)], BARCODE)
    assert label("1234*") == "invalid"
    assert not web.requests


def test_trying_a_key(web):
    web.answer = Catalogus([book(1, "Luc Tuymans", stored_isbn=isbn_forms.format("9789461300959"))])
    found = try_source(source(web.url))
    assert (found.ok, found.title) == (True, "Luc Tuymans")
    assert try_source(source(web.url), isbn(2)).message.key == "trial_no_book"
    refused = try_source(source(web.url, "verkeerd"))
    assert (refused.ok, refused.message.key) == (False, "trial_refused")
    web.answer = lambda request: b'{"meta": {"page-count": "1"}, "results": [{"id": "1"}]}'
    assert try_source(source(web.url)).message.key == "trial_no_marc"
    web.answer = lambda request: json.dumps({"error": {"reason": request.query}}).encode()
    assert "sleutel" not in try_source(source(web.url)).detail
    with closed_port() as port:
        assert try_source(source(f"http://127.0.0.1:{port}")).message.key == "trial_unreachable"


def test_a_renamed_source_takes_over_the_old_answers(api, web, config, days_ago, sync, data_dir):
    days_ago(40, 1, 2)
    config.write_text(config.read_text() + 'name = "nieuw"\n')
    api.records = [book(70, "Tweede", stored_isbn=isbn(1))]
    web.requests.clear()
    sync()
    sync()
    assert (asked(web), titles(data_dir)) == ([1, 2], {1: "Tweede", 2: "Eerste"})


def test_printing_a_long_list_is_as_polite(api, web, etiket, pauses):
    result = etiket("print", "--dry-run", *map(isbn, range(1, 10)))
    assert (len(result.stdout.splitlines()), asked(web)) == (8, [*range(1, 10)])
    assert pauses == [1] * 8
