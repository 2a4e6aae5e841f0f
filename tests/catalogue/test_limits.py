"""Input past a limit, in a process that may not use more than 150 MB for its data."""

import gzip
import resource
import subprocess
import sys
import zipfile

import pytest

from benchmarks.records import isbn
from tests.catalogue.samples import WRITERS, book, content, iso, read, xml, zipped

MB = 2**20


def capped_import(data_dir, file):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (150 * MB, 150 * MB))

    command = [sys.executable, "-m", "kiosk", "--data-dir", data_dir, "import", file]
    return subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, timeout=120)


def bomb(path):
    path.write_bytes(gzip.compress(b"=LDR  x\n") + gzip.compress(b"\n" * 10 * MB) * 1_000)


def entities(path):
    levels = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 12))
    doctype = f'<!DOCTYPE collection [<!ENTITY e0 "ha">{levels}]><collection>'
    path.write_bytes(xml([book(1)]).replace(b"<collection>", doctype.encode()))


def endless(start):
    def write(path):
        with path.open("wb") as file:
            file.write(start)
            file.truncate(2_000 * MB)

    return write


def crowded_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        for n in range(1_200):
            archive.writestr(f"{n:01000}", b"")


def only_damage(path):
    path.write_bytes(iso([book(1)]) + b"x\x1d" * 5 * MB)


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (bomb, "500 times its size"),
        (entities, "XML entities"),
        (endless(b"<collection><record><leader>"), "limit of 1 MB"),
        (endless(b'[{"leader": "'), "limit of 1 MB"),
        (endless(b"=LDR  "), "limit of 1 MB"),
        (endless(iso([book(1)])), "limit of 1 MB"),
        (crowded_zip, "list of files"),
        (only_damage, "in a row are damaged"),
    ],
)
def test_refused_under_a_memory_cap(tmp_path, data_dir, write, cause):
    write(tmp_path / "input")
    done = capped_import(data_dir, tmp_path / "input")
    assert done.returncode == 1
    assert cause in done.stderr.splitlines()[-1]


def test_large_records_do_not_pile_up(tmp_path, data_dir):
    one = xml([book(1, author="x" * 900_000)]).split(b"\n")[2]
    with (tmp_path / "input").open("wb") as file:
        file.write(b"<collection>")
        file.writelines(one.replace(b">1<", b">%d<" % n) for n in range(160))
        file.write(b"</collection>")
    assert "160 stored" in capped_import(data_dir, tmp_path / "input").stdout
    (tmp_path / "input").unlink()


@pytest.mark.parametrize("write", WRITERS)
def test_a_record_over_1_mb_costs_only_itself(write):
    data = write([book(1), book(2, author="HUGE"), book(3)]).replace(b"HUGE", b"x" * 3 * MB)
    sound, (damaged,) = read(data)
    assert sound == [content(book(1)), content(book(3))]
    assert "record 2" in damaged.position
    assert "1 MB" in damaged.reason


@pytest.mark.parametrize("write", WRITERS)
def test_a_record_just_under_1_mb_is_read(write):
    data = write([book(2, author="HUGE")]).replace(b"HUGE", b"x" * 1_000_000)
    assert read(zipped(a=data)) == ([content(book(2, author="x" * 1_000_000))], [])


def test_an_external_entity_is_never_fetched(tmp_path):
    (tmp_path / "names.dtd").write_text(f'<!ENTITY code "{isbn(1)}">')
    doctype = f'<!DOCTYPE collection SYSTEM "{(tmp_path / "names.dtd").as_uri()}"><collection>'
    data = xml([book(1)]).replace(b"<collection>", doctype.encode())
    sound, (damaged,) = read(data.replace(isbn(1).encode(), b"&code;"))
    assert not sound
    assert "undefined entity" in damaged.reason
