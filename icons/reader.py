"""The process that opens a library's files: `python -m icons.reader`, started by `reading`.

Decoding is kept out of the caller, so that a huge or hostile file costs it no memory and cannot
hang or crash it. A request is a line of JSON; the reply is a line "PROBLEM LENGTH" and that many
bytes. Nothing is ever unpacked to disk, so the names in a zip cannot act as paths.
"""

import json
import resource
import signal
import sys
import zipfile
import zlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from PIL import Image

from icons import inking
from icons.decoding import decode, within_limit
from icons.problems import MAX_BYTES, MAX_FILES, MAX_ZIP_BYTES, Problem, Unusable

MEMORY_BYTES = 1_000_000_000
CPU_SECONDS = 15  # for one file


def answer(what: str, path: str, member: str) -> bytes:
    """A zip's "names" as JSON, or the "ink" or the "colours" of an image, packed."""
    if what == "names":
        return json.dumps(_names(path)).encode()
    image = decode(_content(path, member))
    image = inking.ink(image) if what == "ink" else inking.colours(image)
    return f"{image.mode} {image.width} {image.height}\n".encode() + zlib.compress(image.tobytes())


def _names(path: str) -> list[str]:
    names = [each.filename for each in _zip(path).infolist() if not each.is_dir()]
    if len(names) > MAX_FILES:
        raise Unusable(Problem.TOO_MANY)
    return [name for name in names if len(name) < 500]


def _zip(path: str) -> zipfile.ZipFile:
    status = Path(path).stat()
    if status.st_size > MAX_ZIP_BYTES:
        raise Unusable(Problem.ZIP)
    return _opened(path, (status.st_ctime_ns, status.st_size))


@lru_cache(maxsize=1)
def _opened(path: str, _version: tuple[int, int]) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(path)
    if any(each.flag_bits & 1 for each in archive.infolist()):
        raise Unusable(Problem.ZIP)  # It has a password.
    return archive


def _content(path: str, member: str) -> bytes:
    with _zip(path).open(member) if member else Path(path).open("rb") as file:
        return within_limit(file.read(MAX_BYTES + 1))


def _reply(what: str, path: str, member: str) -> tuple[str, bytes]:
    try:
        return "-", answer(what, path, member)
    except Unusable as error:
        return error.problem, b""
    except (MemoryError, RecursionError, Image.DecompressionBombError):
        return Problem.TOO_LARGE, b""
    except PermissionError:
        return Problem.FORBIDDEN, b""
    except Exception:  # Decoders raise every kind of error on a damaged file.
        return Problem.ZIP if what == "names" else Problem.DAMAGED, b""


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # It ends when its caller does.
    for limit, value in ((resource.RLIMIT_AS, MEMORY_BYTES), (resource.RLIMIT_CORE, 0)):
        with suppress(ValueError):  # The limit is lower already.
            resource.setrlimit(limit, (value, value))
    for line in sys.stdin.buffer:
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)  # Its signal ends the process.
        problem, data = _reply(*json.loads(line))
        sys.stdout.buffer.write(f"{problem} {len(data)}\n".encode() + data)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
