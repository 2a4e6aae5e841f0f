import gzip
import html
import json
import subprocess
from unicodedata import normalize

import pymarc
import pytest

from kiosk.catalogue.formats import BadInput, NotACatalogue, containers, read_records
from tests.catalogue.samples import (
    WRITERS,
    aleph,
    book,
    content,
    iso,
    json_array,
    mrk,
    read,
    record,
    xml,
    zipped,
)
from tests.support import need

BOOKS = [book(1), book(2, author="Høeg, Peter"), book(3, author="Céline & <Désirée>")]
EXPECTED = [content(r) for r in BOOKS]
TEXT_WRITERS = WRITERS[1:]


def oai(*records):
    return b"<OAI-PMH><ListRecords>%s</ListRecords></OAI-PMH>" % b"".join(records)


PACKINGS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "gzip in parts": lambda data: gzip.compress(data[:99]) + gzip.compress(data[99:]),
    "zip": lambda data: zipped(readme=b"Veel plezier", records=data),
    "gzip in zip": lambda data: zipped(records=gzip.compress(data)),
}


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("write", WRITERS)
def test_every_format_is_told_by_content(write, packing):
    assert read(PACKINGS[packing](write(BOOKS))) == (EXPECTED, [])


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("write", WRITERS)
def test_encodings_and_line_ends(write, encoding, line_end):
    text = write(BOOKS).decode().replace("&#246;", "ö")
    assert read(text.replace("\n", line_end).encode(encoding)) == (EXPECTED, [])


@pytest.mark.parametrize("write", TEXT_WRITERS)
def test_blank_lines_around_and_no_last_line_end(write):
    assert read(b"\n\n" + write(BOOKS).rstrip()) == (EXPECTED, [])
    assert read(write(BOOKS) + b"\n \n\x1a") == (EXPECTED, [])


@pytest.mark.parametrize("size", [301, 302, 303, 517])
@pytest.mark.parametrize("write", WRITERS)
def test_where_the_chunks_end_does_not_matter(write, size, monkeypatch):
    monkeypatch.setattr(containers, "CHUNK_BYTES", size)
    books = [book(n) for n in range(60)]
    data = write(books).replace(b"\n", b"\r\n").replace(b"<leader", b"<!-- <record> --><leader")
    assert read(data) == ([content(r) for r in books], [])


MARC8_NAMES = [
    *["Böll", "Høeg", "Céline", "Čapek", "Dvořák", "Miłosz", "García Márquez", "Brontë", "Ørsted"],
    *["Hélène", "Muñoz", "François", "Åsa", "Côté", "Šalamun", "Nesbø", "Толстой"],
]


@pytest.mark.parametrize("leader_says", ["32", "97"])
def test_marc8_as_yaz_writes_it(tmp_path, leader_says):
    books = [book(n, author=name) for n, name in enumerate(MARC8_NAMES)]
    decomposed = [book(n, author=normalize("NFD", name)) for n, name in enumerate(MARC8_NAMES)]
    (tmp_path / "in").write_bytes(iso(decomposed))
    convert = ["-f", "utf8", "-t", "marc8", "-l", f"9={leader_says}", "-o", "marc", tmp_path / "in"]
    data = subprocess.run([need("yaz-marcdump"), *convert], capture_output=True, check=True).stdout
    assert b"B\xe8oll" in data
    alone = [read(part + b"\x1d")[0][0] for part in data.split(b"\x1d")[:-1]]
    assert alone == read(data)[0] == [content(r) for r in books]


@pytest.mark.parametrize(
    "name",
    "Böll Høeg Céline Renée Désirée Léon José Brontë Hélène Muñoz François Åsa Émile Château "  # noqa: SIM905
    "België één Müller Inès Daniël ’t Álvarez Gérard Thérèse Jérôme João Noël poésie".split(),
)
def test_windows_1252_is_not_taken_for_marc8(name):
    original = book(1, author=name)
    assert read(iso([original]).decode().encode("cp1252")) == ([content(original)], [])
    written_so = iso([book(1, author="?" * len(name))]).replace(
        b"?" * len(name), name.encode("cp1252")
    )
    assert read(written_so) == ([content(original)], [])


@pytest.mark.parametrize(("clear", "name"), [(b"B\xe8oll", "Reně"), (b"B\xf6lll", "Renée")])
def test_a_record_that_reads_both_ways_follows_the_last_clear_one(clear, name):
    data = iso([book(1, author="FIRST"), book(2, author="OTHER")])
    _, second = read_records(data.replace(b"FIRST", clear).replace(b"OTHER", b"Ren\xe9e"))
    assert second["100"]["a"] == name


def test_each_record_has_its_own_encoding():
    marc8 = iso([book(1, author="Böll")]).replace("ö".encode(), b"\xe8o")
    data = marc8 + iso([book(2, author="Müller")]).decode().encode("cp1252") + iso([book(3)])
    assert [r["100"]["a"] for r in read_records(data)] == ["Böll", "Müller", "Böll, Heinrich"]


def test_xml_may_declare_another_encoding():
    data = xml([book(1)]).replace(b"&#246;", b"\xb3").replace(b"?>", b' encoding="ISO-8859-2"?>')
    assert next(read_records(data))["100"]["a"] == "Błll, Heinrich"


def test_iso_fields_need_not_lie_in_directory_order():
    data = iso([book(1)])
    swapped = data[:72] + data[84:96] + data[72:84] + data[96:]
    assert read(swapped) == ([content(next(pymarc.MARCReader(swapped)))], [])


def test_mrk_mnemonics():
    data = mrk([book(1, author="B{uml}oll {eacute}{acute}e {dollar}5 {lcub}x{rcub} {odd}")])
    assert next(read_records(data))["100"]["a"] == "Böll éé $5 {x} {odd}"


def test_mrk_with_a_title_comments_and_a_stray_blank_line():
    data = b"Export van maandag\n\n# eerste\n" + mrk(BOOKS).replace(b"=521", b"\n=521")
    assert read(data) == (EXPECTED, [])


def test_aleph_deletion_without_001():
    data = (
        aleph([book(1)]) + b"000000035 LDR   L -----nam--22------a-4500\n000000035 DEL   L $$aY\n"
    )
    _, gone = read_records(data)
    assert (gone.leader[5], gone["001"].data) == ("d", "000000035")


def test_oai_reply_with_deleted_headers():
    live = b"<record><header/><metadata>%s</metadata></record>" % pymarc.record_to_xml(
        book(1), namespace=True
    )
    header = b'<header status="deleted"><identifier>oai:x:7</identifier></header>'
    with_metadata = live.replace(b"<header/>", header)
    found = read_records(oai(b"<record>%s</record>" % header, live, with_metadata, live))
    assert [r.leader[5] + r["001"].data for r in found] == ["d7", "n1", "d1", "n1"]


@pytest.mark.parametrize("pack", [str, html.escape, "<![CDATA[{}]]>".format])
def test_sru_reply(pack):
    inner = [pack(pymarc.record_to_xml(r).decode()) for r in BOOKS]
    body = "".join(f"<z:record><z:recordData>{r}</z:recordData></z:record>" for r in inner)
    reply = f"<z:searchRetrieveResponse><z:records>{body}</z:records></z:searchRetrieveResponse>"
    assert read(reply.encode()) == (EXPECTED, [])


def test_catalogus_api_reply_gets_its_leader_and_008_back():
    short = book(1).as_dict()
    short["leader"] = short["leader"][5:]
    short["fields"][2]["008"] = short["fields"][2]["008"][6:].rstrip()
    reply = {"meta": {}, "results": [{"titles": ["]}"], "marc21": short, "more": [{}]}] * 2}
    first, _ = read_records(json.dumps(reply).encode("utf-8-sig"))
    assert first.leader[5:8] == "nam"
    assert first["008"].data == " " * 6 + book(1)["008"].data[6:]


@pytest.mark.parametrize(
    "data",
    [
        b"<collection/>",
        b"<m:collection>\n<!-- %s --></m:collection>" % pymarc.record_to_xml(book(1)),
        b'<OAI-PMH><error code="noRecordsMatch"/></OAI-PMH>',
        b"<searchRetrieveResponse><numberOfRecords>0</numberOfRecords></searchRetrieveResponse>",
        b"[ ]",
        b'{"meta": {}, "results": []}',
    ],
)
def test_no_records_is_an_answer(data):
    assert read(data) == ([], [])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"isbn;titel\n9789020961423;De reis\n", "no MARC records"),
        (b"9789020961423\n", "no MARC records"),
        (b"%PDF-1.7", "a PDF"),
        (b"<html><body>Please log in<br></body></html>", "without MARC records"),
        (b"<list><record><title>x</title></record></list>", "without MARC records"),
        (oai(b"<record><metadata><dc/></metadata></record>"), "without MARC records"),
        (b'<OAI-PMH><error code="badVerb"/></OAI-PMH>', "badVerb"),
        (b'{"error": {"code": 401, "reason": "bad key"}}', "401"),
        (b'{"name": "x", "fields": ["a"]}', "without MARC records"),
        (zipped(sheet=b"<worksheet/>"), "Office file"),
        (gzip.compress(zipped(records=mrk(BOOKS))), "unpacked first"),
        (bytes(range(256)) * 9, "no MARC records"),
    ],
)
def test_other_files_are_named_for_what_they_are(data, cause):
    with pytest.raises(NotACatalogue, match=cause):
        read(data)


def test_a_missing_file(tmp_path):
    with pytest.raises(BadInput, match=r"Cannot read .*nope"):
        read(tmp_path / "nope")


def test_damage_in_a_zip_names_the_file_inside():
    _, (damaged,) = read(zipped(a=json_array(BOOKS), b=iso(BOOKS)[:-9]))
    assert damaged.position.startswith("b, record 3")


@pytest.mark.parametrize("write", WRITERS)
def test_character_references_are_resolved(write):
    written = "&#x0141;o&#x301;d&#378; & &#x1F; &#xD800; &#x110000;"
    ((_, fields),), _ = read(write([book(1, author=written)]))
    assert r"=100  \\$aŁódź & &#x1F; &#xD800; &#x110000;$4aut" in fields


def test_character_references_beside_marc8():
    data = iso([book(1, author="&#x0141;~odz")]).replace(b"~", b"\xe2")
    assert r"=100  \\$aŁódz$4aut" in read(data)[0][0][1]


@pytest.mark.parametrize("write", [xml, json_array, mrk])
def test_a_long_local_tag_is_passed_over(write):
    made = book(1)
    made.fields.insert(3, record("ZZZ __$aX").fields[0])
    assert read(write([made]).replace(b"ZZZ", b"INST")) == read(write([book(1)]))
