import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum import ean, isbn

from kiosk.catalogue.identifiers import identifiers
from tests.catalogue.samples import record


@pytest.mark.parametrize(
    ("field", "code"),
    [
        ("020 __$a90-290-1263-3", "9789029012638"),
        ("020 __$9paperback$a0-634-01169-3", "9780634011696"),
        ("020 __$a0596000278 (pbk.)", "9780596000271"),
        ("020 __$a0596000278 2 dl.", "9780596000271"),
        ("020 __$aISBN 0 596 00027 8", "9780596000271"),
        ("020 __$aISBN-13: 978-0-596-00027-1.", "9780596000271"),
        ("020 __$a080442957x :", "9780804429573"),
        ("024 3_$a8712345678906", "8712345678906"),
        ("024 3_$a036000291452", "0036000291452"),
        ("024 2_$aM-2306-7118-7", "9790230671187"),
        ("024 2_$a979-0-2306-7118-7", "9790230671187"),
    ],
)
def test_numbers_become_13_digits(field, code):
    assert identifiers(record(field)) == {code: True}


@pytest.mark.parametrize(
    "field",
    [
        "020 __$a0596000279",
        "020 __$a9780596000272",
        "020 __$a05960X0278",
        "020 __$a٩٧٨٠٥٩٦٠٠٠٢٧١",
        "020 __$b9780596000271",
        "024 8_$a9780596000271",
        "024 3_$a0596000278",
        "776 __$z9780596000271",
    ],
)
def test_other_numbers_are_no_barcodes(field):
    assert identifiers(record(field)) == {}


def test_z_alone_is_not_exact():
    fields = ["020 __$a0596000278$z9780634011696", "020 __$z9780596000271"]
    assert identifiers(record(*fields)) == {"9780596000271": True, "9780634011696": False}


@given(st.text("0123456789", min_size=12, max_size=12))
def test_check_digits_agree_with_stdnum(digits):
    for last in "0123456789X":
        short, long = digits[:9] + last, digits + last
        found = identifiers(record(f"020 __$a{short}", f"024 3_$z{long}"))
        assert {code for code, exact in found.items() if exact} == (
            {isbn.to_isbn13(short)} if isbn.is_valid(short) else set()
        )
        assert bool(identifiers(record(f"024 3_$a{long}"))) == ean.is_valid(long)
