"""The page's process, and the daemon without it."""

import contextlib
import logging
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

import pytest

from drivers.printer.simulator import SimulatedPrinter
from kiosk.errors import SettingsError
from kiosk.settings import parse_settings
from kiosk.station import control
from kiosk.station.daemon import page_process
from kiosk.station.daemon.page_process import PageProcess
from kiosk.web_settings import split_address
from tests.support import station_settings, wait_for
from tests.web.browser import PASSWORD, fetch, free_port, is_up, web_settings


@pytest.mark.parametrize(
    ("listen", "parts"),
    [
        ("127.0.0.1:8080", ("127.0.0.1", 8080)),
        ("etiket.local:80", ("etiket.local", 80)),
        ("[::1]:65535", ("::1", 65535)),
        ("[::]:1", ("::", 1)),
    ],
)
def test_an_address_is_a_host_and_a_port(listen, parts):
    assert split_address(listen) == parts


@pytest.mark.parametrize(
    "listen",
    [
        *("8080", ":8080", "localhost", "localhost:0", "localhost:65536", "::1:8080", "[x]:80"),
        *("http://localhost:80", "127.0.0.300:80", "127.1:80", "a..b:80", "localhost:80 "),
    ],
)
def test_a_malformed_address_is_refused_with_an_example(listen):
    with pytest.raises(SettingsError, match=r'\[web\] listen must be .* "127.0.0.1:8080"'):
        parse_settings(f'[web]\nlisten = "{listen}"\npassword = "x"')


@pytest.mark.parametrize(
    ("line", "remedy"),
    [('listen = "localhost:80"', "Set password"), ('password = "geheim"', "Add listen")],
)
def test_one_setting_without_the_other_is_an_error(line, remedy):
    with pytest.raises(SettingsError, match=remedy) as error:
        parse_settings(f"[web]\n{line}")
    assert "geheim" not in str(error.value)


@pytest.fixture
def page(data_dir, caplog, monkeypatch):
    monkeypatch.setattr(page_process, "FIRST_PAUSE_SECONDS", 0.01)
    caplog.set_level(logging.INFO, "etiket")
    with contextlib.ExitStack() as stack:

        def start(*address):
            process = PageProcess(data_dir, parse_settings(web_settings(*address)))
            stack.callback(process.stop)
            process.start()
            return process

        yield start


@pytest.fixture
def daemon(config, data_dir, tmp_path):
    """Starts `etiket run`, with Python noting each import in the file `daemon.log`."""
    with contextlib.ExitStack() as stack:

        def start(more_settings=""):
            printer = stack.enter_context(SimulatedPrinter())
            config.write_text(station_settings(printer.path, tmp_path / "none") + more_settings)
            command = [sys.executable, "-X", "importtime", "-m", "kiosk"]
            command += ["--config", config, "--data-dir", data_dir, "run"]
            log = stack.enter_context((tmp_path / "daemon.log").open("w"))
            process = stack.enter_context(subprocess.Popen(command, stderr=log))
            stack.callback(process.kill)
            wait_for(lambda: "Started" in (tmp_path / "daemon.log").read_text())
            control.request(data_dir, "status")
            return process

        yield start


def page_pids(parent):
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            is_child = f"\nPPid:\t{parent}\n" in (folder / "status").read_text()
            if is_child and b"kiosk.web" in (folder / "cmdline").read_bytes():
                found.append(int(folder.name))
    return found


def network_sockets(pid):
    """The process's TCP and UDP sockets, as the kernel lists them."""
    own = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(OSError):
            own.add(str(descriptor.readlink()))
    tables = [Path(f"/proc/{pid}/net", name) for name in ("tcp", "tcp6", "udp", "udp6")]
    rows = [row for each in tables if each.exists() for row in each.read_text().splitlines()[1:]]
    return own & {f"socket:[{row.split()[9]}]" for row in rows}


def page_imports(log):
    imported = re.findall(r"\| +([\w.]+)$", log.read_text(), re.MULTILINE)
    assert "kiosk.station.daemon.page_process" in imported
    return [name for name in imported if re.match(r"(kiosk\.web|flask|waitress|jinja2)\b", name)]


def log_in(port, password, headers=(), path="/login"):
    form = fetch(port, "/login")
    body = {"csrf": re.search(r'name="csrf" value="(\w+)"', form.text)[1], "password": password}
    headers = {
        "Cookie": form.getheader("Set-Cookie").partition(";")[0],
        "Content-Type": "application/x-www-form-urlencoded",
        **dict(headers),
    }
    return fetch(port, path, "POST", urlencode(body), headers)


def test_with_the_page_off_the_daemon_opens_no_port_and_imports_none_of_it(daemon, tmp_path):
    pid = daemon().pid
    assert not network_sockets(pid) and not page_pids(pid)
    assert not page_imports(tmp_path / "daemon.log")


def test_the_page_is_apart_from_the_daemon_follows_its_settings_and_dies_with_it(
    daemon, config, tmp_path
):
    port = free_port()
    process = daemon(web_settings(port))
    wait_for(lambda: is_up(port))
    [pid] = page_pids(process.pid)
    assert network_sockets(pid) and not network_sockets(process.pid)
    assert not page_imports(tmp_path / "daemon.log")
    assert os.getpriority(os.PRIO_PROCESS, pid) == min(os.nice(0) + 10, 19)
    for shown in (f"/proc/{pid}/cmdline", f"/proc/{pid}/environ", tmp_path / "daemon.log"):
        assert PASSWORD.encode() not in Path(shown).read_bytes()
    cookie = {"Cookie": log_in(port, PASSWORD).getheader("Set-Cookie").partition(";")[0]}
    assert fetch(port, "/", headers=cookie).status == 200

    config.write_text(config.read_text().replace(PASSWORD, "nieuw"))
    process.send_signal(signal.SIGHUP)
    wait_for(lambda: pid not in page_pids(process.pid) and is_up(port))
    assert fetch(port, "/", headers=cookie).getheader("Location") == "/login"
    assert (log_in(port, PASSWORD).status, log_in(port, "nieuw").status) == (403, 303)

    process.kill()
    wait_for(lambda: not is_up(port))


def test_a_taken_port_is_one_line_and_a_crash_is_a_restart(page, caplog):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        process, tries = page(port), set()
        wait_for(lambda: tries.update(page_pids(os.getpid())) or len(tries) > 2)
    wait_for(lambda: is_up(port))
    wait_for(lambda: len(caplog.messages) > 1)
    assert caplog.messages == [
        f"Web page: off, because it cannot listen on 127.0.0.1:{port}: Address already in use. "
        "Choose another [web] listen.",
        f"Web page: open at http://127.0.0.1:{port}/",
    ]
    [pid] = page_pids(os.getpid())
    os.kill(pid, signal.SIGKILL)
    wait_for(lambda: "Starting it again" in caplog.text)
    assert process.alive()
    wait_for(lambda: is_up(port))
    process.stop()
    assert not is_up(port)


def test_a_missing_extra_is_one_line(page, caplog, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['flask'] = None\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    process = page(free_port())
    wait_for(lambda: caplog.messages)
    process.stop()
    [line] = caplog.messages
    assert "Install etiket-kiosk[web]" in line


def test_behind_tls_the_cookie_is_secure_and_sizes_are_limited(page):
    port = free_port()
    page(port)
    wait_for(lambda: is_up(port))
    assert "Secure" not in log_in(port, PASSWORD).getheader("Set-Cookie")
    proxied = log_in(port, PASSWORD, {"X-Forwarded-Proto": "https"})
    assert "Secure" in proxied.getheader("Set-Cookie") and proxied.getheader("Location") == "/"
    assert fetch(port, "/login", "POST", headers={"Content-Length": "9999999"}).status == 413
    assert fetch(port, "/login", headers={"Cookie": "x" * 16_100}).status == 431


def test_the_page_listens_on_ipv6(page):
    try:
        with socket.create_server(("::1", 0), family=socket.AF_INET6) as probe:
            port = probe.getsockname()[1]
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    page(port, PASSWORD, "[::1]")
    assert wait_for(lambda: is_up(port, "::1"))
