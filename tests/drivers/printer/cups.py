"""A real CUPS server of our own on loopback, with a Dymo at the end of its socket backend."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from PIL import Image

from tests.support import need, wait_for

ESC, SYN = 0x1B, 0x16
# The length of each ESC command of a LabelWriter, from its technical reference.
_LENGTHS = {ord("L"): 4, ord("D"): 3, ord("B"): 3, ord("q"): 3, ord("f"): 4, ord("Q"): 4}


def dymo_labels(data):
    """The labels that a LabelWriter ejects for these bytes. Rows with no form feed stay inside."""
    labels, rows, row_bytes, at = [], [], 0, 0
    with suppress(IndexError):
        while at < len(data):
            if data[at] == SYN:
                rows.append(data[at + 1 : at + 1 + row_bytes])
                at += 1 + row_bytes
            elif data[at] != ESC or data[at + 1] == ESC:
                at += 1
            else:
                command = data[at + 1]
                if command == ord("D"):
                    row_bytes = data[at + 2]
                elif command == ord("f"):
                    rows += [bytes(row_bytes)] * data[at + 3]
                elif command == ord("E"):
                    size = row_bytes * 8, len(rows)
                    labels.append(Image.frombytes("1", size, b"".join(rows), "raw", "1;I"))
                    rows = []
                at += _LENGTHS.get(command, 2)
    return labels


class Socket:
    """The printer's end of the socket backend. `jobs` has what came over each connection.

    While `holding` is set it leaves the connection open, so that the job stays in progress.
    """

    def __init__(self):
        self.jobs, self.holding = [], False
        self._server = socket.socket()
        self._server.bind(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def switch_on(self):
        self._server.listen()
        self._thread.start()

    def close(self):
        self.holding = False
        with suppress(OSError):
            self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    @property
    def labels(self):
        return [label for job in list(self.jobs) for label in dymo_labels(job)]

    def _serve(self):
        with suppress(OSError):
            while True:
                with self._server.accept()[0] as connection:
                    data = b""
                    with suppress(ConnectionError):
                        while more := connection.recv(65536):
                            data += more
                    self.jobs.append(data)
                    wait_for(lambda: not self.holding)


def sample_models(folder):
    """The PPD files of the drivers that come with CUPS."""
    subprocess.run([need("ppdc"), "-d", folder, "/usr/share/cups/drv/sample.drv"], check=True)
    return folder


class Cups:
    """Use it as a context manager. It touches nothing of the machine's own CUPS."""

    def __init__(self, models):
        self._models, self._program = models, need("cupsd")
        # Not pytest's folder: the filters run as another user, who must be able to get in.
        self.folder = Path(tempfile.mkdtemp(prefix="etiket-cups-"))
        self.folder.chmod(0o755)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.address = f"127.0.0.1:{free.getsockname()[1]}"
        self._process, self._sockets = None, []

    def __enter__(self):
        folder = self.folder
        for name in ("spool", "cache", "state", "ppd", "ssl", "tmp"):
            (folder / name).mkdir()
        (folder / "tmp").chmod(0o1777)
        (folder / "cupsd.conf").write_text(
            f"Listen {self.address}\nBrowsing Off\nWebInterface No\nLogLevel info\n"
            "<Location />\nOrder allow,deny\nAllow 127.0.0.1\n</Location>\n"
            "<Policy default>\n<Limit All>\nOrder deny,allow\n</Limit>\n</Policy>\n"
        )
        (folder / "cups-files.conf").write_text(
            f"ServerRoot {folder}\nRequestRoot {folder}/spool\nCacheDir {folder}/cache\n"
            f"StateDir {folder}/state\nTempDir {folder}/tmp\nErrorLog {folder}/errors\n"
            f"ServerKeychain {folder}/ssl\n"
            f"AccessLog {folder}/access\nPageLog {folder}/pages\nPrintcap {folder}/printcap\n"
        )
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(signal.SIGKILL)
        for each in self._sockets:
            each.close()
        shutil.rmtree(self.folder)

    def start(self):
        files = ["-c", self.folder / "cupsd.conf", "-s", self.folder / "cups-files.conf"]
        self._process = subprocess.Popen([self._program, "-f", *files], start_new_session=True)
        wait_for(self._listens)

    @property
    def children(self):
        """The process ids of its filters and backends."""
        pid = self._process.pid
        return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()

    def stop(self, how=signal.SIGTERM):
        """SIGKILL is a power cut: it takes the filters and the backend too."""
        if not self._process:
            return
        children, process, self._process = self.children, self._process, None
        process.send_signal(how)
        process.wait()
        for child in children if how == signal.SIGKILL else ():
            with suppress(ProcessLookupError):
                os.kill(int(child), signal.SIGKILL)

    def add(self, name, *options, model="dymo.ppd", on=True):
        """A new queue: its ipp:// address, and the printer behind it."""
        printer = Socket()
        self._sockets.append(printer)
        if on:
            printer.switch_on()
        device = f"socket://127.0.0.1:{printer.port}/?snmp=false"
        settings = [word for option in options for word in ("-o", option)]
        ppd = self._models / model
        self.run("lpadmin", "-p", name, "-E", "-v", device, "-P", ppd, *settings)
        return f"ipp://{self.address}/printers/{name}", printer

    def run(self, program, *arguments):
        command = [need(program), "-h", self.address, *arguments]
        english = {**os.environ, "LC_ALL": "C"}
        return subprocess.run(
            command, check=True, capture_output=True, text=True, env=english
        ).stdout

    def _listens(self):
        assert self._process.poll() is None, (self.folder / "errors").read_text()
        host, port = self.address.split(":")
        with suppress(OSError), socket.create_connection((host, int(port))):
            return True
        return False
