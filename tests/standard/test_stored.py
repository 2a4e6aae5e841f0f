import pytest

from kiosk.standard.stored import stored_labels
from tests.records import record


@pytest.mark.parametrize(
    ("written", "tidied"),
    [
        ("$f MILL $zType VF 2*4", {"f": "MILL", "z": "VF 2*4"}),
        ("$fMILL$z vf  2 x 4 ", {"f": "MILL", "z": "VF 2*4"}),
        ("$aLanden$zVN ZIZO", {"a": "Landen", "z": "VN ZIZO 2*9"}),
        ("$c614$zVN SISO", {"c": "614", "z": "VN SISO 2*4"}),
        ("$aFrans$c855$zVN SISO", {"a": "Frans", "c": "855", "z": "VN SISO 2*9"}),
        ("$bKZSIN$dV$zKleuter ZIZO", {"b": "KZSIN", "d": "V", "z": "Kleuter ZIZO 2*4"}),
        ("$baudio Engels$zVF 2*4", {"b": "AUDIO ENGE", "z": "VF 2*4"}),
        ("$bMANUEEL INVULLEN$zVF 2*4", {"b": "MANUEEL INVULLEN", "z": "VF 2*4"}),
        ("$bsamen$zJF AVI oud 2*4", {"b": "samen", "z": "JF AVI oud 2*4"}),
        ("$cG1076$davontuur$zVF 2*4", {"c": "BG1076", "d": "avontuur", "z": "VF 2*4"}),
        ("$cBG1099$davontuur$zVF 2*4", {"c": "BG1099", "d": "avontuur", "z": "VF 2*4"}),
        ("$h255, 255, 0$zJF leesboeken 2*4", {"h": "255,255,0", "z": "JF leesboeken 2*4"}),
        ("$aNADIE$d9-11$zJN liggend 2*9", {"a": "NADIE", "i": "9-11", "z": "JN liggend 2*9"}),
        ("$a9-11$dNADIE$zJN staand 2*9", {"c": "NADIE", "g": "9-11", "z": "JN staand 2*9"}),
    ],
)
def test_untidy_999(written, tidied):
    assert [label.fields for label in stored_labels(record(f"999 __{written}"))] == [tidied]


@pytest.mark.parametrize(
    "written", ["$c1234$d1234", "$aPR4034$fx$zBOOK", "$zVF 2*4", "$fA$zVF 2*9"]
)
def test_not_a_label(written):
    assert stored_labels(record(f"999 __{written}")) == []
