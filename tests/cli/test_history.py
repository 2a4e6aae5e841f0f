import csv
import io
import json

import pytest

from kiosk.render.printable import Notice
from kiosk.station.printing import journal as journal_module
from kiosk.station.printing.journal import Journal, State
from kiosk.station.printing.order import Order
from tests.station.printing.spooling import short

JUNE_15, JUNE_20 = 1_750_000_000 - 10_800, 1_750_420_800


@pytest.fixture
def jobs(data_dir, monkeypatch):
    with Journal(data_dir) as journal, monkeypatch.context() as patch:
        for created, order, state, columns in [
            (JUNE_15, Order(short("MILL"), 2, title="Eén", profile="a"), "printed", {"printed": 2}),
            (
                JUNE_20,
                Order(short("ZOLA"), title="=1+1\x1b[2J\nx", profile="b"),
                "printed",
                {"printed": 1, "confirmed": False},
            ),
            (JUNE_20, Order(short("KING"), profile="a"), "held", {"reason": "in doubt"}),
            (JUNE_20, Order(Notice("Hallo")), "printed", {"printed": 1}),
        ]:
            patch.setattr(journal_module.time, "time", lambda created=created: created)
            journal.move(journal.add(order), [State.WAITING], State(state), **columns)


def test_an_empty_journal(etiket):
    assert etiket("history").stdout == "No jobs.\n"
    assert json.loads(etiket("history", "--json").stdout) == []


def test_text_has_one_line_for_each_job(etiket, jobs):
    lines = etiket("history").stdout.splitlines()
    for line, words in zip(
        lines, ["2 of 2 copies", "unconfirmed", "in doubt", "notice: Hallo"], strict=True
    ):
        assert words in line
        assert "\x1b" not in line


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        ([], [1, 2, 3, 4]),
        (["-n", 2], [3, 4]),
        (["--state", "held"], [3]),
        (["--profile", "a", "-n", 1], [3]),
        (["--since", "2025-06-18"], [2, 3, 4]),
    ],
)
def test_filters(etiket, jobs, options, ids):
    assert [row["id"] for row in json.loads(etiket("history", "--json", *options).stdout)] == ids


def test_csv_keeps_titles_text(etiket, jobs):
    rows = list(csv.DictReader(io.StringIO(etiket("history", "--csv").stdout)))
    assert [row["title"] for row in rows[:2]] == ["Eén", "'=1+1[2J x"]


def test_counts(etiket, jobs):
    rows = json.loads(etiket("history", "--count", "--json").stdout)
    assert [(row["profile"], row["labels"]) for row in rows] == [("a", 2), ("b", 1)]
    assert etiket("history", "--count").stdout.split()[-2:] == ["total", "3"]
    assert etiket("history", "--count", "--csv", "--profile", "b").stdout.endswith(",b,1\n")


@pytest.mark.parametrize("options", [["--json", "--csv"], ["--count", "-n", 1], ["--since", "x"]])
def test_wrong_usage(etiket, options):
    assert etiket("history", *options).exit_code == 2


def test_doubts_are_shown_in_every_form(etiket, data_dir):
    doubt = {"en": "The year\ndiffers.", "nl": "Het jaar verschilt."}
    with Journal(data_dir) as journal:
        journal.add(Order(short("MILL"), doubts=(doubt,)))
    assert etiket("history").stdout.splitlines()[1].strip() == "Check it: The year differs."
    [row] = json.loads(etiket("history", "--json").stdout)
    assert (row["check"], row["doubts"]) == (True, [doubt])
    [row] = csv.DictReader(io.StringIO(etiket("history", "--csv").stdout))
    assert row["doubts"].split() == ["The", "year", "differs."]


def test_the_code_on_a_set_up_slip_is_not_shown(etiket, data_dir):
    with Journal(data_dir) as journal:
        journal.add(Order(Notice("K7M2", "Instellen", footer="K7M2", qr="http://station/c/K7M2")))
    for form in ([], ["--json"], ["--csv"]):
        shown = etiket("history", *form).stdout
        assert "Instellen" in shown
        assert "K7M2" not in shown
