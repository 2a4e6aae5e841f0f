import pytest
from hypothesis import given
from hypothesis import strategies as st

from kiosk.spreadsheet import BadLine
from kiosk.standard.barcode import parse_code
from kiosk.station.book_list import Wanted, read_book_list

A, B = "9789461300959", "9789026916724"


@pytest.mark.parametrize(
    "text",
    [
        f"isbn,year,copies\n{A},2013,2\n{B},,\n",
        f"{A};2013;2\n\n;;\n90-269-1672-8\n",
        "9,789461300959E+12;2013;2\n9.789.026.916.724\n",
        f"{A};2013;2\nisbn;jaar;aantal\n{B};;\n",
        f"{A} 2013 2\n{B}",
        f"{A}\t2\t2013\nISBN 90 269 1672 8\n",
        f"Levering 12\n\nTitel;Aantal;ISBN-13;Prijs;Jaar\nJa, nee;2;{A};12,50;2013\nX;;{B};8;",
        f"Order 4500123456789\nEAN|Qty|Year\n{A}|2|2013\n{B}||\n",
        f'sep=;\n"ISBN";"Jaar";"Aantal"\n="{A}";2013;2,00\n\'{B};;\n',
        f"# maart\n{A},Luc Tuymans,2013,2\n# nog\n{B},Ik ben al vijf\n",
        f'Titel,ISBN,jaar,aantal\n"Twee\nregels",{A}.0,2013.0,2\nX,{B}\n',
    ],
)
def test_the_same_list_however_it_is_saved(text):
    read = [(parse_code(each.code), each.year, each.copies) for each in read_book_list(text)]
    assert read == [(A, "2013", 2), (B, "", None)]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (f"{A};13;1", "four digits"),
        (f"{A};2013;0", "1 to 99"),
        (f"{A};2013;twee", "1 to 99"),
        (";2013;1", "no ISBN"),
    ],
)
def test_a_bad_line_costs_that_line(line, reason):
    bad, good = read_book_list(f"isbn;jaar;aantal\n{line}\n{B}")
    assert bad.line == 2 and reason in bad.reason
    assert good == Wanted(3, B)


def test_numbers_without_headings_are_not_guessed_at():
    assert "Head the columns" in read_book_list(f"{A};2;15")[0].reason


def test_a_stray_quote_does_not_swallow_the_next_lines():
    assert [each.code for each in read_book_list(f'{A};"Titel\n{B};Titel\n')] == [A, B]


@given(st.lists(st.sampled_from([*";,\t\n\"=' x0129E+", A, "isbn"])).map("".join) | st.text())
def test_any_text_gives_lines_or_reasons(text):
    for line in read_book_list(text):
        assert isinstance(line, BadLine) or (line.code and 1 <= (line.copies or 1) <= 99)
