import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum import ean, isbn

from kiosk.catalogue.identifiers import carries, identifiers, notes_for
from kiosk.catalogue.importing import import_records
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


A, B = "9780596000271", "9780634011696"


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        *((f"{A}{between}{B}", [A, B]) for between in (" ", ", ", ";", "/", " - ", "-", " en ")),
        (f"{A} (geb.) ISBN-13: {B} (pbk.)", [A, B]),
        ("0-596-00027-8 0 634 01169 3", [A, B]),
        (f"0596000279 {B}", [B]),
        (f"(geb.) {A}", [A]),
        (f"{A} (bij {B})", [A]),
        (f"{A} vervangt {B}", [A]),
        (f"zie {B}", []),
        (f"{A} : EUR 19.95", [A]),
        *((f"979{dash}10{dash}90636{dash}07{dash}1", ["9791090636071"]) for dash in "- ‐–−."),
        ("ISBN 979-8-6024-0545-3 (pbk.)", ["9798602405453"]),
    ],
)
def test_several_numbers_in_one_subfield(text, codes):
    assert identifiers(record(f"020 __$a{text}")) == dict.fromkeys(codes, True)


@pytest.mark.parametrize(
    ("field", "printed", "mended"),
    [
        ("020 __$z90-351-2606-7", "9035126067", "9789035126060"),
        ("020 __$z90 351 2606 x (geb.)", "903512606X", "9789035126060"),
        ("020 __$z978-90-351-2606-1", "9789035126061", "9789035126060"),
        ("024 3_$z541366085741215", "541366085741215", "5413660857412"),
        ("024 3_$z036000291453", "036000291453", "0036000291452"),
        ("024 2_$zM-2306-7118-0", "M230671180", "9790230671187"),
    ],
)
def test_a_misprint_in_z_is_found_as_printed_and_mended(catalogue, field, printed, mended):
    made = record("001 1", field)
    assert import_records(catalogue, [made]).stored == 1
    for code in (printed, mended):
        assert [(match.exact, match.misprint) for match in catalogue.find(code)] == [(False, True)]
        assert carries(made, code)
    assert identifiers(made) == {mended: False}
    assert catalogue.find(f"{printed[:-1]}9") == []


def test_a_sound_number_in_z_is_no_misprint(catalogue):
    import_records(catalogue, [record("001 1", f"020 __$z{A}")])
    assert [(match.exact, match.misprint) for match in catalogue.find(A)] == [(False, False)]


@pytest.mark.parametrize(
    "fields",
    [
        [f"020 __$a{A}$9dl. 1", f"020 __$9dl. 2$a{B}"],
        [f"020 __$a{A}$qdl. 1$a{B}$q(dl. 2)"],
        [f"020 __$9dl. 1$a{A}$9dl. 2$a{B}"],
        [f"020 __$a{A} (dl. 1) {B} (dl. 2)"],
    ],
)
def test_each_number_has_its_own_notes(fields):
    assert [notes_for(record(*fields), code) for code in (A, B)] == [["dl. 1"], ["dl. 2"]]


@given(st.text("0123456789XM -.;()[]$azé", max_size=60))
def test_any_text_gives_only_sound_numbers(text):
    made = record(f"020 __$z{text}".replace("$", "$z"))
    assert all(ean.is_valid(code) and carries(made, code) for code in identifiers(made))
    notes_for(made, A)
