"""Harvests from the `oaipmh` package's server, with faults put into its replies."""

import contextlib
import gzip
import itertools
import re
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kiosk.catalogue.sources import oai
from kiosk.catalogue.sources import web as web_client
from kiosk.catalogue.sources.oai_page import Page
from kiosk.catalogue.sources.problems import SourceError
from tests.catalogue.sources.books import held, titles
from tests.catalogue.sources.servers import Reply, Repository, Request

ALL = [*range(1, 36)]
FIRST = Request("/", {"verb": "ListRecords", "metadataPrefix": "marc21"}, {})
SOUND_PAGE = Repository(ALL)(FIRST)
TOKEN = re.compile(rb"(?<=<resumptionToken>)[^<]*")


@pytest.fixture
def repository(web, add_source):
    web.answer = Repository(ALL)
    add_source(kind="oai", url=f"{web.url}/oai")
    return web.answer


@pytest.fixture
def fault(web, repository):
    """Changes the replies to the requests for a list with these numbers, counted from now."""

    def add(change, numbers=range(1, 10**6)):
        count = itertools.count(1)

        def answer(request):
            reply = repository(request)
            is_list = request.query["verb"] == "ListRecords"
            return change(reply) if is_list and next(count) in numbers else reply

        web.answer = answer
        web.requests.clear()

    return add


def lists(web):
    return [each.query for each in web.requests if each.query["verb"] == "ListRecords"]


def test_harvest_then_changes_and_deleted_headers(repository, web, sync, data_dir):
    assert sync()["stored"] == 35
    assert len(lists(web)) == 4
    repository.put([2, 40], "Tweede")
    repository.delete([3, 4])
    report = sync()
    assert (report["read"], report["stored"], report["deleted"]) == (4, 2, 2)
    assert lists(web)[-1]["from"] == "2020-03-03T11:50:00Z"
    assert held(data_dir) == [1, 2, *range(5, 36), 40]
    assert titles(data_dir)[2] == "Tweede"


@pytest.mark.parametrize("status", [200, 422])
def test_no_records_match_is_the_normal_empty_reply(fault, sync, status):
    sync()
    replies = []
    fault(lambda reply: replies.append(reply) or Reply(reply, status))
    assert sync()["read"] == 0
    assert b'code="noRecordsMatch"' in replies[0]


def test_a_server_that_knows_only_days(repository, web, sync):
    repository.granularity = "YYYY-MM-DD"
    sync()
    repository.put([40])
    assert sync()["stored"] == 1
    assert lists(web)[-1]["from"] == "2020-03-03"


def test_another_set_starts_afresh(repository, sync, config, data_dir):
    sync()
    repository.put(range(1, 31), sets=["jeugd"])
    sync()
    config.write_text(config.read_text() + 'set = "jeugd"\n')
    assert sync()["dropped"] == 5


@pytest.mark.parametrize(
    "token", [b'<resumptionToken cursor="30"/>', b"<resumptionToken>\n </resumptionToken>"]
)
def test_an_empty_last_token(fault, web, sync, data_dir, token):
    fault(lambda reply: reply.replace(b"</ListRecords>", token + b"</ListRecords>"), [4])
    sync()
    assert (held(data_dir), len(lists(web))) == (ALL, 4)


def test_a_token_that_repeats_for_ever(fault, web, sync, data_dir):
    sync()
    fault(lambda reply: SOUND_PAGE)
    sync("--full", "--allow-shrink", problem="repeats a resumption token")
    assert (held(data_dir), len(lists(web))) == (ALL, 2)
    fault(None, [])
    assert sync()["stored"] == 35


def test_one_page_for_ever_under_new_tokens(fault, web, sync):
    tokens = itertools.count()
    fault(lambda reply: TOKEN.sub(b"%d" % next(tokens), SOUND_PAGE))
    sync(problem="repeats a resumption token or a page")
    assert len(lists(web)) == 2


def test_a_token_that_expires(repository, fault, sync, data_dir):
    expired = repository(Request("/", {"verb": "ListRecords", "resumptionToken": "old"}, {}))
    assert b"badResumptionToken" in expired
    fault(lambda reply: expired, [3])
    sync()
    assert held(data_dir) == ALL
    fault(lambda reply: expired, range(2, 99, 2))
    sync("--full", "--allow-shrink", problem="keep expiring")
    assert held(data_dir) == ALL


def test_a_token_on_which_the_server_just_fails_is_given_up(repository, web, sync, data_dir):
    def answer(request):
        if request.query.get("resumptionToken") == "old":
            return Reply(status=500)
        return (
            TOKEN.sub(b"old", repository(request)) if len(web.requests) < 3 else repository(request)
        )

    web.answer = answer
    for _ in range(oai.MAX_SYNCS_ON_A_TOKEN):
        sync(problem="HTTP 500")
    sync()
    assert held(data_dir) == ALL


@pytest.mark.parametrize(
    "headers",
    [
        {"Retry-After": "7"},
        {"Retry-After": "Sun, 01 Mar 2020 12:00:07 GMT", "Date": "Sun, 01 Mar 2020 12:00:00 GMT"},
    ],
)
def test_503_with_retry_after(fault, sync, data_dir, monkeypatch, headers):
    pauses = []
    monkeypatch.setattr(web_client.time, "sleep", pauses.append)
    fault(lambda reply: Reply(status=503, headers=headers), [2, 3])
    sync()
    assert (held(data_dir), pauses.count(7)) == (ALL, 2)


@pytest.mark.parametrize(("seconds", "problem"), [(0, "HTTP 503"), (86400, "in 86400 seconds")])
def test_a_server_that_stays_busy(fault, sync, seconds, problem):
    fault(lambda reply: Reply(status=503, headers={"Retry-After": seconds}), range(2, 99))
    sync(problem=problem)
    fault(None, [])
    assert sync()["stored"] == 25


@pytest.mark.parametrize(
    "cut",
    [
        lambda reply: reply[: reply.index(b"<resumptionToken")],
        lambda reply: reply[: len(reply) // 2],
        lambda reply: Reply(reply[:900], headers={"Content-Length": len(reply)}),
    ],
)
def test_a_cut_off_page_is_not_the_end(repository, fault, web, sync, data_dir, cut):
    fault(cut, [2])
    sync()
    assert held(data_dir) == ALL

    del repository.items[35]
    fault(cut, range(3, 99))
    sync("--full", "--allow-shrink", problem="cut off")
    assert held(data_dir) == ALL

    repository.put([1], "Intussen")
    fault(None, [])
    assert sync()["dropped"] == 1
    assert "cursor%3D20" in lists(web)[0]["resumptionToken"]
    assert titles(data_dir)[1] == "Intussen"


def test_no_beginning_of_a_page_passes_for_a_page():
    assert len(Page(SOUND_PAGE).items()) == 10
    for length in [*range(0, len(SOUND_PAGE) - 99, 13), *range(-99, -1)]:
        with pytest.raises(SourceError):
            Page(SOUND_PAGE[:length])


@given(st.integers(0, len(SOUND_PAGE)), st.integers(0, 300), st.binary(max_size=20))
def test_a_mangled_page_is_read_or_refused(start, length, noise):
    with contextlib.suppress(SourceError):
        page = Page(SOUND_PAGE[:start] + noise + SOUND_PAGE[start + length :])
        assert len(page.items()) <= 10
        assert page.date().tzinfo


def test_a_damaged_record_costs_only_itself(fault, sync, data_dir):
    fault(lambda reply: reply.replace(b"Eerste", b"Jan & <Piet", 1), [2])
    assert sync(problem="page 2")["rejected"] == 1
    assert held(data_dir) == [number for number in ALL if number != 11]
    fault(None, [])
    sync("--full")
    fault(lambda reply: reply.replace(b"Eerste", b"Jan & <Piet", 1), [2])
    sync("--full", problem="drops none")
    assert held(data_dir) == ALL


def test_identifiers_that_are_not_record_numbers_delete_no_other_book(repository, sync, data_dir):
    repository.identifier = lambda number: f"oai:koha.example:{number + 1}"
    sync()
    repository.delete([3])
    assert sync()["deleted"] == 1
    assert held(data_dir) == [1, 2, *range(4, 36)]


def test_identifiers_with_a_longer_prefix(repository, sync, data_dir):
    repository.identifier = "oai:aleph.example:VLC01-{}".format
    sync()
    repository.delete([3])
    assert sync()["deleted"] == 1
    assert 3 not in held(data_dir)


def test_a_server_that_tells_no_deletions_is_reloaded_monthly(repository, sync):
    repository.keeps_deletions = "no"
    sync()
    del repository.items[3]
    assert sync()["read"] == 0
    repository.now += timedelta(days=31)
    assert sync()["dropped"] == 1


@pytest.mark.parametrize("prefix", ["oai_dc", "unknown"])
def test_a_wrong_metadata_prefix(repository, sync, config, prefix):
    config.write_text(config.read_text() + f'metadata_prefix = "{prefix}"\n')
    sync(problem="Set metadata_prefix")


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        (Reply(b"<html><body>Welkom</body></html>"), "not OAI-PMH"),
        (Reply(b'<!DOCTYPE a [<!ENTITY b "c">]><OAI-PMH>&b;</OAI-PMH>'), "not OAI-PMH"),
        (Reply(b"<OAI-PMH></OAI-PMH>"), "no list of records"),
        (Reply(b"<OAI-PMH>" + b"<a/>" * 500_000), "400,000 tags"),
        (Reply(b"<OAI-PMH>" + b"<metadata></metadata>" * 50_000), "400,000 tags"),
        (Reply(itertools.repeat(bytes(65536))), "limit of 20 MB"),
        (Reply(gzip.compress(bytes(21_000_000), 1), 200, {"Content-Encoding": "gzip"}), "20 MB"),
    ],
)
def test_replies_that_are_refused(fault, sync, reply, problem):
    fault(lambda _: reply)
    sync(problem=problem)


def test_the_limits_on_pages_and_time(fault, sync, monkeypatch):
    monkeypatch.setattr(oai, "MAX_PAGES", 3)
    sync(problem="limit of 3 pages")
    monkeypatch.setattr(web_client, "MAX_REPLY_SECONDS", 0)
    sync(problem="took over 0 seconds")
