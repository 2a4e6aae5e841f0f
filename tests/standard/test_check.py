import pytest

from kiosk.standard.check import Checker
from tests.records import record

THRILLER = "650 _9$aThrillers$9vge"
NONFICTION = {"fiction": False}


@pytest.mark.parametrize(
    ("lines", "facts", "rules"),
    [
        ([THRILLER], {}, []),
        ([THRILLER, "650 _9$aFantasy$9vge"], {}, ["several_genres"]),
        (["600 _9$aEnsor", "700 _9$aPermeke"], {}, ["several_names"]),
        (["650 _9$aRomans$9vge"], {}, ["unknown_genre"]),
        (["650 _9$aLuisterboeken$9vge"], {}, ["never_marked"]),
        (["650 _9$aEerste leesboekjes$9jge"], {"age": "6-8"}, ["never_marked"]),
        ([THRILLER, "084 __$a614"], NONFICTION, ["nonfiction_genre"]),
        ([THRILLER, "LKR __$aUP"], {}, ["child_marked"]),
        (["693 _9$9KZSIN"], {"age": "3-5"}, ["zizo_marked"]),
        (["693 _2$9GELAAZ$yP", "600 _9$aFranco"], NONFICTION, ["name_not_taken"]),
        (["650 __$aThrillers$9vge"], {}, ["unmarked"]),
        (["650 __$aThrillers$9vge", "599 __$aGeen ind. 9"], {}, []),
        ([THRILLER, "650 __$aToneelteksten$9vge"], {}, ["precedence"]),
        (["650 _9$aHumor$9jge"], {"age": "3-5"}, ["precedence"]),
        (["999 __$c614$zVN SISO 2*4"], {}, ["extra_label", "missing_label"]),
        (["084 __$a614", "999 __$c614$d2013$fTITE$zVN SISO 2*9"], NONFICTION, ["differs"]),
        (["999 __$c1234$d1234"], {}, []),
    ],
)
def test_rule(lines, facts, rules):
    assert [finding.rule for finding in Checker().check(record(*lines, **facts))] == rules


@pytest.mark.parametrize(
    ("second", "rules"),
    [
        (["245 _0$aEen$hGROTE LETTER"], ["shared_genre"]),
        (["245 _0$aTwee$hBOEK", "490 _9$aTrilogie$v2"], ["shared_genre"]),
        (["245 _0$aTwee$hBOEK"], []),
    ],
)
def test_editions_and_parts_share_their_genre(second, rules):
    checker, author = Checker(), "100 __$aAspe, Pieter"
    assert not checker.check(record(author, THRILLER, "245 _0$aEen$hBOEK", "490 _9$aTrilogie$v1"))
    findings = checker.check(record(author, "650 _9$aDetectives$9vge", *second, id="2"))
    assert [finding.rule for finding in findings] == rules
