import pytest

from kiosk.errors import UsageError
from kiosk.standard.by_hand import make_label, type_named
from tests.records import record

ZIZO = {
    field["9"]: field
    for field in record(
        "693 _2$9LAPOLI$yPortugal$zLissabon",
        "693 _2$9KULAAZ$yLanden$zLanden",
        "693 _3$9KZSIN$ySinterklaas",
        "693 _0$9NADIE$xDieren",
    ).get_fields("693")
}


def made(kind, typed):
    fields = dict(pair.split("=") for pair in typed.split("|") if pair)
    return str(make_label(type_named(kind), fields, ZIZO.get))


@pytest.mark.parametrize(
    ("kind", "typed", "label"),
    [
        ("vf", "genre=Thrillers|top=gl|part=2|signature=aspe", "GL / BG1001 / thriller / 2 / ASPE"),
        ("VF 2*4", "genre=|signature=ECO", "VF 2*4: ECO"),
        ("jf", "genre=paarden|age=9-11|signature=X", "BG1017 / paarden / X / 255,60,20"),
        ("zizo", "zizo=lapoli|year=2013", "Portugal / Lissabon / LA / 2013"),
        ("zizo", "zizo=KULAAZ|rug=Ierland", "Landen / Ierland / KU"),
        ("zizo", "zizo=PSXXXX|plank=Dromen", "Dromen / PS"),
        ("siso", "siso=614.6", "VN SISO 2*4: 614.6"),
        ("VN SISO 2*4", "siso=855.6|country=Frans", "VN SISO 2*9: Frans / 855.6"),
        ("avi-oud", "level=AVI 3|top=samen", "samen / BG1048 / 1ste lezers"),
        ("avi-nieuw", "level=m3", "BG1080 / 1ste lezers"),
        ("kleuter", "zizo=KZSIN|signature=vano", "Kleuter ZIZO 2*9: KZSIN / Sinterklaas / V"),
        ("kleuter-klein", "zizo=KZNEW|kind=peuter", "Kleuter ZIZO 2*4: KZNEW / peuter"),
        ("jn-liggend", "zizo=NADIE|age=9-11", "JN liggend 2*9: NADIE / Dieren / 9-11"),
        ("jn-staand", "zizo=NADIE|age=9-11", "JN staand 2*9: Dieren / NADIE / 9-11"),
    ],
)
def test_made(kind, typed, label):
    assert made(kind, typed).endswith(label)


@pytest.mark.parametrize(
    ("kind", "typed", "message"),
    [
        ("zizoo", "", "Did you mean 'zizo'"),
        ("vf", "", "is empty"),
        ("vf", "genre=Triller", "Did you mean 'thriller'"),
        ("vf", "signatur=A", "Did you mean 'signature'"),
        ("vf", "rug=A", "VF 2\\*4 has no rug"),
        ("vf", "signature=manueel invullen", "still asks"),
        ("vf", "part=" + "9" * 81, "over 80 characters"),
        ("zizo", "zizo=KULAAZ", "Give the rug"),
        ("zizo", "zizo=XXXXXX", "No record in the catalogue"),
        ("siso", "year=2013", "needs its number"),
        ("siso", "siso=614|year=13", "four digits"),
        ("avi-oud", "level=M3", "has no level"),
        ("jn-staand", "age=9/nov", "age range"),
    ],
)
def test_refused(kind, typed, message):
    with pytest.raises(UsageError, match=message):
        made(kind, typed)
