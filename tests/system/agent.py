"""Runs inside the guest: executes the test's shell commands, one JSON line each way."""

import io
import json
import socket
import subprocess
import time


def execute(command):
    done = subprocess.run(
        command,
        shell=True,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    return [done.returncode, done.stdout, done.stderr]


def ask(path, line):
    """Starting a program for this would take a second of the guest's time."""
    try:
        with socket.socket(socket.AF_UNIX) as link, link.makefile() as replies:
            link.connect(path)
            link.sendall(line.encode() + b"\n")
            return replies.readline()
    except OSError:
        return ""


with open("/dev/virtio-ports/agent", "r+b", buffering=0) as port:  # noqa: PTH123

    def send(message):
        data = json.dumps(message).encode() + b"\n"
        while data:
            data = data[port.write(data) :]

    lines = io.BufferedReader(port)
    send("ready")
    while True:
        if not (line := lines.readline()):
            time.sleep(0.2)
            continue
        request = json.loads(line)
        send(execute(request) if isinstance(request, str) else ask(*request))
