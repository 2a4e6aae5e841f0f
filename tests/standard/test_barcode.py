import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum import ean, isbn

from kiosk.standard.barcode import BadCode, parse_code, read_code


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("978-90-02-24727-9", "9789002247279"),
        (" ISBN 978 90 02 24727 9\r", "9789002247279"),
        ("ISBN-13: 978‐90‐02‐24727‐9", "9789002247279"),
        ("]E09789002247279", "9789002247279"),
        ("]E3978900224727951295", "9789002247279"),
        ("978900224727912", "9789002247279"),
        ("09789002247279", "9789002247279"),
        ("90-269-1672-8", "9789026916724"),
        ("902691672851295", "9789026916724"),
        ("90-209-6142-x", "9789020961423"),
        ("902096142X12", "9789020961423"),
        ("979-0-2306-7118-7", "9790230671187"),
        ("M-2306-7118-7", "9790230671187"),
        ("036000291452", "0036000291452"),
        ("03600029145251295", "0036000291452"),
    ],
)
def test_forms(text, code):
    assert parse_code(text) == code


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("9789002247278", "check_digit"),
        ("90-269-1672-7", "check_digit"),
        ("30001234567890", "item_barcode"),
        ("9,79E+12", "spreadsheet_number"),
        ("978900224727", "not_a_code"),
        ("", "not_a_code"),
        ("٩٧٨٩٠٠٢٢٤٧٢٧٩", "not_a_code"),
        ("9" * 100_000, "not_a_code"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, reason):
    with pytest.raises(BadCode) as refused:
        parse_code(text)
    assert refused.value.message.key == reason


@given(st.from_regex(r"[0-9]{9}", fullmatch=True), st.sampled_from(["", "12", "51295"]))
def test_agrees_with_stdnum_on_both_isbn_lengths(body, add_on):
    thirteen = f"978{body}" + ean.calc_check_digit(f"978{body}")
    assert parse_code(thirteen + add_on) == parse_code(isbn.to_isbn10(thirteen)) == thirteen


@given(st.text() | st.text("0123456789X-]EM ", min_size=9))
def test_any_text_gives_a_valid_code_or_a_reason(text):
    try:
        code = parse_code(text)
    except BadCode as error:
        assert str(error).isprintable()
    else:
        assert len(code) == 13 and ean.is_valid(code)


BOOK = "9789002247279"


@pytest.mark.parametrize(
    "text",
    [
        f"A{BOOK}",
        f"d{BOOK}",
        f"FF{BOOK}",
        f"A{BOOK}B",
        f"E{BOOK}90000",
        f"]E0{BOOK}]E290000",
        f"{BOOK} 90000",
        f"(01)0{BOOK}",
        f"(01)0{BOOK}(10)LOT-7(21)12",
        f"(10)LOT7(01)0{BOOK}",
        f"]d2010{BOOK}",
        f"]d2010{BOOK}10LOT7\x1d2112",
        f"]C1010{BOOK}",
        f"\x1d010{BOOK}",
        f"010{BOOK}17271231",
        f"w010{BOOK}",
        f"https://id.gs1.org/01/0{BOOK}",
        f"https://example.org/boeken/01/{BOOK}/21/7?17=271231",
        f"]Q1https://id.gs1.org/01/0{BOOK}",
    ],
)
def test_every_way_to_send_one_book_has_one_value(text):
    code = read_code(text)
    assert (code.kind, code.value, code.may_be_item) == ("book", BOOK, False)


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("99010003", "card", "99010003"),
        ("]C099010003", "card", "99010003"),
        ("D99010003", "card", "99010003"),
        ("j98123456B", "card", "98123456"),
        ("2023", "year", "2023"),
        ("90000", "add_on", "90000"),
        ("]E251295", "add_on", "51295"),
        ("A90000", "add_on", "90000"),
        ("12", "add_on", "12"),
        ("L902096142X", "book", "9789020961423"),
        ("A30001234567890B", "item", "30001234567890"),
        ("GNT-004711", "item", "GNT004711"),
        ("A2023", "item", "A2023"),
        ("90-351-2606-7", "misprint", "9035126067"),
        ("A9789002247278", "misprint", "9789002247278"),
        ("(01)19789002247276", "other", "(01)19789002247276"),
        ("https://example.org/9789002247279", "other", "HTTPS://EXAMPLE.ORG/9789002247279"),
        ("Kroatië", "other", "KROATIË"),
    ],
)
def test_kinds(text, kind, value):
    code = read_code(text)
    assert (code.kind, code.value) == (kind, value)


@pytest.mark.parametrize(
    ("text", "is_price"),
    [
        ("03600029145251295", True),
        ("003600029145251295", True),
        ("036000291452", False),
        (f"{BOOK}51295", False),
    ],
)
def test_a_upc_with_a_long_add_on_is_a_price(text, is_price):
    assert read_code(text).is_price is is_price


@pytest.mark.parametrize(
    ("text", "mended"),
    [("90-351-2606-7", "9789035126060"), ("9789002247278", BOOK), (BOOK, ""), ("GNT4711", "")],
)
def test_a_wrong_check_digit_is_mended(text, mended):
    assert read_code(text).mended == mended


@given(st.from_regex(r"[A-D]?[1-8][0-9]{5,17}[A-D]?", fullmatch=True))
def test_an_item_barcode_is_never_a_wrong_check_digit(text):
    code = read_code(text)
    assert code.printed == text
    assert code.kind == "book" or code.problem.key in ("item_barcode", "not_a_code")


@given(st.from_regex(r"[1-8][0-9]{13}|2[0-9]{12}|[2-5][0-9]{11}|B[1-8][0-9]{9,12}", fullmatch=True))
def test_an_item_barcode_that_passes_a_check_by_chance_is_marked(text):
    code = read_code(text)
    assert code.kind == "item" or code.may_be_item
