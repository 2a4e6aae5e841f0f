"""Runs inside the guest: executes the test's shell commands, one JSON line each way."""

import io
import json
import subprocess
import time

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
        done = subprocess.run(
            json.loads(line),
            shell=True,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        send([done.returncode, done.stdout, done.stderr])
