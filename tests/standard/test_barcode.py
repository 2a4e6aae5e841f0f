import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum import ean, isbn

from kiosk.standard.barcode import BadCode, parse_code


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
