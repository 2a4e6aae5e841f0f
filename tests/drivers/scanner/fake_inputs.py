"""A machine in a folder: sysfs files, and sockets that carry the kernel's event records."""

import errno
import os
import shutil
import socket
import struct
import time

from evdev import ecodes
from evdev.eventio import EventIO

from drivers.scanner import keys
from drivers.scanner.nodes import Inputs
from drivers.scanner.simulator import key_events

RECORD = struct.Struct("llHHi")
WORD = struct.calcsize("l") * 8
ALL_KEYS = range(1, 128)
KEYPAD = [*range(71, 84), ecodes.KEY_KPENTER, ecodes.KEY_NUMLOCK]


def bitmap(bits):
    number = sum(1 << bit for bit in bits)
    words = range(max(bits, default=0) // WORD, -1, -1)
    return " ".join(f"{number >> word * WORD & (1 << WORD) - 1:x}" for word in words)


class Handle(EventIO):
    """What opening a node gives. evdev's own code reads and writes its records."""

    def __init__(self, device):
        self.device = device
        self.socket, self.kernel = socket.socketpair()
        self.socket.setblocking(False)
        self.fd = self.socket.fileno()
        self.path = device.path

    def read(self):
        self.device.check()
        return super().read()

    def write(self, kind, code, value):
        self.device.check()
        self.device.written.append((kind, code, value))

    def set_led(self, led, value):
        self.write(ecodes.EV_LED, led, value)

    def active_keys(self):
        return list(self.device.held)

    def grab(self):
        if self.device.grabbed_by:
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))
        self.device.grabbed_by = self

    def ungrab(self):
        self.device.grabbed_by = None

    def close(self):
        if self.device.grabbed_by is self:
            self.ungrab()
        self.device.handles.remove(self)
        self.socket.close()
        self.kernel.close()


class Device:
    def __init__(self, path, sysfs):
        self.path, self.sysfs = path, sysfs
        self.handles, self.written, self.held = [], [], set()
        self.grabbed_by = None
        self.permitted = self.plugged = True

    def check(self):
        if not self.plugged:
            raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))

    def send(self, events, pace=0.002):
        """Key events that end now, stamped `pace` seconds apart."""
        now, data = time.monotonic(), b""
        for age, (key, value) in zip(range(len(events))[::-1], events, strict=True):
            seconds, fraction = divmod(now - age * pace, 1)
            data += RECORD.pack(int(seconds), int(fraction * 1e6), ecodes.EV_KEY, key, value)
            (self.held.add if value else self.held.discard)(key)
        for handle in self.handles:
            handle.kernel.sendall(data)

    def scan(self, text, layout="be"):
        self.send(key_events(text, layout))

    def type(self, text, layout="be"):
        self.send(key_events(text, layout), pace=0.1)

    def ask_for_console(self):
        chord = (keys.LEFT_CTRL, keys.ALT, ecodes.KEY_F2)
        self.send([(key, value) for value in (1, 0) for key in chord])

    def all_read(self):
        """Whether the readers have taken everything that was sent."""
        try:
            return not any(handle.socket.recv(1, socket.MSG_PEEK) for handle in self.handles)
        except BlockingIOError:
            return True

    def unplug(self):
        self.plugged = False
        self.path.unlink()
        shutil.rmtree(self.sysfs)
        for handle in list(self.handles):
            handle.kernel.close()


class FakeInputs(Inputs):
    def __init__(self, root):
        super().__init__(root)
        self.devices = {}

    def plug(self, name="USB Keyboard", *, permitted=True, **description):
        node = next(f"event{n}" for n in range(99) if not (self.folder / f"event{n}").exists())
        device = Device(self.folder / node, self.root / "sys/class/input" / node)
        device.permitted = permitted
        for file, text in sysfs_files(name, **{"port": node} | description).items():
            path = device.sysfs / "device" / file
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text + "\n")
        self.devices[device.path] = device
        self.folder.mkdir(parents=True, exist_ok=True)
        device.path.touch()
        return device

    def log_in(self, kind, seat="SEAT=seat0\n"):
        sessions = self.root / "run/systemd/sessions"
        sessions.mkdir(parents=True)
        os.mkfifo(sessions / "2.ref")
        (sessions / "2").write_text(f"UID=1000\nACTIVE=1\nTYPE={kind}\nCLASS=user\n{seat}")

    def allows(self, path, mode):
        return self.devices[path].permitted if path in self.devices else super().allows(path, mode)

    def open(self, node):
        device = self.devices[node.path]
        device.check()
        if not device.permitted:
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        device.handles.append(handle := Handle(device))
        return handle


def sysfs_files(name, port, vendor=0xFFFF, bus=3, has=ALL_KEYS, leds=(0, 1, 2), sounds=()):
    return {
        "name": name,
        "phys": f"usb-{port}/input0",
        "id/bustype": f"{bus:04x}",
        "id/vendor": f"{vendor:04x}",
        "capabilities/key": bitmap(has),
        "capabilities/led": bitmap(leds),
        "capabilities/snd": bitmap(sounds),
    }


def headless_machine(root, monkeypatch):
    """Fake inputs that take no notice of the desktop or console that the tests run on."""
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setattr("drivers.scanner.nodes._runs_at_console", lambda: False)
    return FakeInputs(root)
