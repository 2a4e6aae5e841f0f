"""Other projects' test files, and real Open Vlacc records."""

import subprocess
import unicodedata

import pymarc
import pytest

from kiosk.catalogue.formats import read_records
from kiosk.catalogue.identifiers import identifiers
from kiosk.catalogue.importing import import_file
from tests.catalogue.samples import content, read
from tests.support import need, reference_data


def listed_files():
    folder = reference_data("marc")
    rows = [line.split("|") for line in (folder / "SOURCES.md").read_text().splitlines()]
    counts = {folder / r[1].strip(): int(r[7]) for r in rows if len(r) > 7 and "/" in r[1]}
    assert set(counts) == set(folder.glob("*/*"))
    return counts


def test_every_file_reads_in_full_and_no_foreign_999_is_kept(catalogue):
    foreign = 0
    for path, count in listed_files().items():
        counts = import_file(catalogue, path)
        assert (counts.read, counts.rejected, counts.whole) == (count, 0, True), path
        assert not counts.other_format, path
        for record in read_records(path):
            for code in identifiers(record) if "999" in record else ():
                (match, *_) = catalogue.find(code)
                assert "999" not in match.record
                foreign += 1
    assert foreign > 100


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("marc4j/pride-and-prejudice-fixed.mrc", "utf8"),
        ("pymarc/utf8_without_leader_flag.dat", "utf8"),
        ("pymarc/marc8.dat", "marc8"),
        ("marc4j/selectedRecs.mrc", "marc8"),
        ("rubymarc/marc8_accented_chars.marc", "marc8"),
    ],
)
def test_the_text_is_what_yaz_reads(tmp_path, name, encoding):
    path = reference_data("marc") / name
    # yaz believes the leader, so it gets a copy whose first leader is honest.
    data, source = path.read_bytes(), tmp_path / "in"
    source.write_bytes(data[:9] + (b"a" if encoding == "utf8" else b" ") + data[10:])
    command = [need("yaz-marcdump"), "-f", encoding, "-t", "utf8", "-o", "marcxml", source]
    (tmp_path / "out").write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)
    theirs = [content(r) for r in pymarc.parse_xml_to_array(str(tmp_path / "out"))]
    assert lines(read(path)[0]) == lines(theirs)


def lines(records):
    return [unicodedata.normalize("NFC", line) for _, fields in records for line in fields]


@pytest.mark.parametrize(
    ("one", "other"),
    [("marc4j/chabon.mrc", "marc4j/chabon.xml"), ("catmandu/camel.mrc", "catmandu/camel.mrk")],
)
def test_twins_agree(one, other):
    folder = reference_data("marc")
    one, other = ([line.rstrip() for line in lines(read(folder / f)[0])] for f in (one, other))
    assert one == other


def test_the_catalogus_api_reply_has_its_siso_label(catalogue):
    import_file(catalogue, reference_data("vlacc") / "catalogus-api-search-extended.json")
    (match,) = catalogue.find("9780634011696")
    assert str(match.record.get_fields("999")[1]) == r"=999  \\$c788.41$fDAVI$zVN SISO 2*4"
    assert (match.record["008"].data[6:11], match.record["008"].data[35:38]) == ("q2003", "eng")
