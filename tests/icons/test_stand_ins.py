import csv

import pytest

from icons import STAND_INS, pictogram
from tests.support import ROOT

AVI = [f"BG{number}" for number in (*range(1045, 1051), *range(1079, 1084))]
KAST = ["AR", "BD", "BK", "CO", "ED", "FI", "FT", "FV", "GE"]
KAST += ["KL", "KU", "LA", "LG", "LI", "MM", "MU", "PS"]
YOUTH = ["KZSIN", "KZLIE", "KZVRI", "NADIE", "WTNAT", "MEGEV"]
MATERIALS = ["STRIP", "DVD", "CD", "GAME", "SPEL", "TIJDSCHRIFT", "ANDER"]


def test_every_known_code_has_a_stand_in():
    with (ROOT / "kiosk/standard/data/genres.tsv").open(encoding="utf-8") as table:
        genres = {row["icon"] for row in csv.DictReader(table, delimiter="\t")}
    assert set(STAND_INS) == {*genres, *AVI, *KAST, *YOUTH, *MATERIALS}


@pytest.mark.parametrize("size", [88, 195])
def test_stand_ins_are_bold_centred_and_fill_their_square(size):
    for code in STAND_INS:
        mask = pictogram(code, size)
        left, top, right, bottom = mask.getbbox()
        assert (mask.mode, mask.size) == ("1", (size, size))
        assert 0.12 < mask.histogram()[255] / size**2 < 0.8, code
        assert max(right - left, bottom - top) >= 0.78 * size, code
        assert abs(left + right - size) <= 3 and abs(top + bottom - size) <= 3, code


def test_only_sinterklaas_shares_a_picture():
    codes = {}
    for code in STAND_INS:
        codes.setdefault(pictogram(code, 88).tobytes(), []).append(code)
    assert [same for same in codes.values() if len(same) > 1] == [["BG1026", "KZSIN"]]


def test_case_does_not_matter():
    assert pictogram("bg1001", 88) == pictogram("BG1001", 88)


@pytest.mark.parametrize("code", ["", "ZZ", "NAXYZ", "G1076"])
def test_an_unknown_code_borrows_no_other_picture(code):
    assert pictogram(code, 88) is None
